import { chiSquare } from '../../stats/chi-square';
import { byCodePoint } from '../../text/order';
import type { Hyperparameters } from '../training/hyperparameters';
import { gather, range, total } from '../indices';
import { forEachSliced } from '../slices';
import type { ClassCounts } from './counting';

/** The terms to choose from, a column each. */
export interface Candidates {
  names: string[];
  fields: Int32Array;
  /** Over all training rows so far, like `counts`. */
  frequencies: Int32Array;
  counts: ClassCounts;
  /** The scores of Spark's selector, which take a pass of their own. */
  sparkScores(): Promise<Float64Array>;
}

/**
 * The `limit` best columns of each field. A score of -Infinity rules a column out, and ties go to the first by code
 * point.
 */
function best(scores: Float64Array, { names, fields }: Candidates, limit: number): number[] {
  const eligible = range(scores.length).filter((column) => scores[column] > -Infinity);
  return [...new Set(fields)].flatMap((field) => {
    const columns = eligible.filter((column) => fields[column] === field);
    const lowest = gather(scores, columns).sort().at(-limit) ?? -Infinity;
    const leaders = [...columns.filter((column) => scores[column] >= lowest)];
    return leaders.sort((a, b) => scores[b] - scores[a] || byCodePoint(names[a], names[b])).slice(0, limit);
  });
}

/** Raises each score to the column's chi-square against one category, if the category has the term. */
function raiseToChiSquare(
  scores: Float64Array,
  { counts: { documents, sizes, ofAll }, frequencies }: Candidates,
  category: number,
): Float64Array {
  const rows = ofAll?.size ?? total(sizes);
  const { columns, counts } = documents[category];
  for (let i = 0; i < columns.length; i++) {
    if (counts[i]) {
      const column = columns[i];
      scores[column] = Math.max(scores[column], chiSquare(counts[i], frequencies[column], sizes[category], rows));
    }
  }
  return scores;
}

/** The columns to keep, in rising order. */
export async function selectColumns(
  candidates: Candidates,
  selection: Hyperparameters['selection'],
  limit: number,
): Promise<Int32Array> {
  const classes = candidates.counts.sizes.length;
  const unscored = (): Float64Array => new Float64Array(candidates.names.length).fill(-Infinity);
  const chosen = new Set<number>();
  const choose = (scores: Float64Array): void =>
    best(scores, candidates, limit).forEach((column) => chosen.add(column));
  if (selection === 'union') {
    await forEachSliced(classes, (category) => choose(raiseToChiSquare(unscored(), candidates, category)));
  } else if (selection === 'spark') {
    choose(await candidates.sparkScores());
  } else if (selection === 'frequent') {
    choose(new Float64Array(candidates.frequencies));
  } else {
    const scores = unscored();
    await forEachSliced(classes, (category) => raiseToChiSquare(scores, candidates, category));
    choose(scores);
  }
  return Int32Array.from(chosen).sort();
}
