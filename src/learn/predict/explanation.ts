import { grown } from '../../binary/bytes';
import { NGRAM_JOINER } from '../../text/analysis';
import { unmarked } from '../../text/extras';
import { blocksOfSpace, type Example, type FeatureSpace, type Vectors } from '../features/space';
import { range } from '../indices';
import type { Classifier } from './classifier';

const DECIDING_TERMS = 10;

/** What a term has added to the winning category's score. A bigram is two terms joined by an underscore. */
export interface DecidingTerm {
  term: string;
  weight: number;
}

export const rounded = (value: number): number => Math.round(value * 1e6) / 1e6;

/** The places of the highest of these weights that are above 0, highest first, and of equal ones the earlier. */
function strongest(weights: Float64Array): number[] {
  const places: number[] = [];
  let least = 0;
  for (let place = 0; place < weights.length; place++) {
    if (weights[place] <= least) continue;
    const weight = rounded(weights[place]);
    if (weight <= least) continue;
    let at = Math.min(places.length, DECIDING_TERMS - 1);
    for (; at > 0 && rounded(weights[places[at - 1]]) < weight; at--) places[at] = places[at - 1];
    places[at] = place;
    if (places.length === DECIDING_TERMS) least = rounded(weights[places[DECIDING_TERMS - 1]]);
  }
  return places;
}

/** Finds the terms that spoke most for a category. A word's features in every block count for that word. */
export class Explainer {
  /** Per column of the example at hand, the term that brought it. So a hashed column is named by a word too. */
  private readonly owners: Int32Array;
  private readonly needsOwners: boolean;
  /** The few bigrams that decide come again and again. */
  private readonly bigramNames = new Map<number, string>();
  private slopes: Float64Array = new Float64Array(0);

  constructor(
    private readonly space: FeatureSpace,
    private readonly classifier: Classifier,
  ) {
    this.needsOwners = Boolean(space.hash) || blocksOfSpace(space).length > 1;
    this.owners = new Int32Array(this.needsOwners ? space.terms.length : 0);
  }

  explain(example: Example, vectors: Vectors, category: number): DecidingTerm[] {
    if (this.needsOwners) this.noteOwners(example);
    const nameAt = (entry: number): string => this.nameOf(vectors.sparse.columns[entry], example);
    const weights = this.contributions(vectors, category);
    const listed = (all: Float64Array, name: (place: number) => string): DecidingTerm[] =>
      strongest(all).map((place) => ({ term: name(place), weight: rounded(all[place]) }));
    // In one field, no two columns have the same name.
    if (this.space.fieldCount === 1) return listed(weights, nameAt);
    const sums = new Map<string, number>();
    weights.forEach((weight, entry) => sums.set(nameAt(entry), (sums.get(nameAt(entry)) ?? 0) + weight));
    const names = [...sums.keys()];
    return listed(Float64Array.from(sums.values()), (place) => names[place]);
  }

  private noteOwners({ lexicon, tokens }: Example): void {
    const { owners } = this;
    for (let i = 0; i < tokens.length; i++) {
      if (lexicon.columns[tokens[i]] >= 0) owners[lexicon.columns[tokens[i]]] = tokens[i];
    }
    if (lexicon.furtherColumns.length === 0) return;
    for (const term of tokens) for (const column of lexicon.furtherColumns[term]) owners[column] = term;
  }

  private nameOf(column: number, example: Example): string {
    const { terms, pairs: bigrams } = this.space;
    if (column < terms.length) {
      return this.needsOwners ? unmarked(example.lexicon.names[this.owners[column]]) : terms[column];
    }
    const at = 2 * (column - terms.length);
    const name =
      this.bigramNames.get(column) ??
      [bigrams[at], bigrams[at + 1]].map((term) => this.nameOf(term, example)).join(NGRAM_JOINER);
    if (!this.needsOwners) this.bigramNames.set(column, name);
    return name;
  }

  /** For each entry of the sparse vector, what it has added to the category's score. */
  private contributions({ sparse, input }: Vectors, category: number): Float64Array {
    const { fields, projection } = this.space;
    this.slopes = grown(this.slopes, input.starts[1]);
    this.classifier.slopes(input, 0, category, this.slopes);
    // An embedding speaks for the text as a whole.
    const slopes = this.slopes.subarray(0, input.starts[1] - (this.space.embedding?.width ?? 0));
    const { starts, columns, values } = sparse;
    if (!projection) {
      for (let entry = 0; entry < slopes.length; entry++) slopes[entry] *= values[entry];
      return slopes;
    }
    const { components, loadings } = projection;
    const slopeOf = (column: number): number =>
      range(components).reduce(
        (sum, k) => sum + loadings[column * components + k] * slopes[fields[column] * components + k],
        0,
      );
    return Float64Array.from(columns.subarray(0, starts[1]), (column, entry) => values[entry] * slopeOf(column));
  }
}
