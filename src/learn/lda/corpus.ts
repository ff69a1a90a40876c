import { TrainingError } from '../../errors';
import { isExtra } from '../../text/extras';
import { splitTerms } from '../../text/joined-terms';
import { Names } from '../../text/names';
import { byCodePoint } from '../../text/order';
import type { ExampleBatch } from '../examples/batch';
import { Vectors, type Vector } from './vectors';

export interface VocabularyRule {
  /** The fewest papers that a term must be in. */
  minDf: number;
  /** The largest share of the papers that it may be in. */
  maxDf: number;
  /** How many of those terms are kept: the ones in most papers. */
  size: number;
}

export interface PaperCorpus {
  terms: string[];
  /** In how many papers each term is. */
  df: number[];
  /** The term frequencies of each paper. */
  counts: Vectors;
}

/** The tokens of each row of a batch, all fields together, renumbered by `idOf`. */
export function tokensByExample(
  { terms, tokens, ends, fields, labels }: ExampleBatch,
  idOf: (term: string) => number,
): Int32Array[] {
  const ids = splitTerms(terms).map(idOf);
  const renumbered = new Int32Array(tokens).map((token) => ids[token]);
  return Array.from(labels, (_, row) =>
    renumbered.subarray(row ? ends[row * fields - 1] : 0, ends[(row + 1) * fields - 1]),
  );
}

/** How often each term occurs. A negative token is outside the vocabulary. */
export function countTokens(tokens: Int32Array): Vector {
  const indices: number[] = [];
  const values: number[] = [];
  for (const token of tokens.toSorted()) {
    if (token < 0) continue;
    if (token === indices[indices.length - 1]) {
      values[values.length - 1]++;
    } else {
      indices.push(token);
      values.push(1);
    }
  }
  return { indices: new Int32Array(indices), values: new Float64Array(values) };
}

/** Holds the analysed papers until all are seen and the vocabulary can be chosen. */
export class CorpusBuilder {
  private readonly terms = new Names();
  private readonly papers: Int32Array[] = [];

  add(batch: ExampleBatch): void {
    for (const tokens of tokensByExample(batch, (term) => this.terms.idOf(term))) this.papers.push(tokens);
  }

  /** `order` lists the papers by their position in the input. */
  build({ minDf, maxDf, size }: VocabularyRule, order: number[]): PaperCorpus {
    const { list } = this.terms;
    const df = this.documentFrequencies();
    const words = [...list.keys()].filter((term) => !isExtra(list[term]));
    const eligible = words.filter((term) => df[term] >= minDf && df[term] / order.length <= maxDf);
    if (eligible.length < 2) {
      const rule = `at least ${minDf} and at most ${Math.floor(maxDf * order.length)} of the ${order.length} papers`;
      throw new TrainingError(
        `fewer than two terms are in ${rule}, so there is no vocabulary. Lower --min-df or raise --max-df.`,
      );
    }
    const kept = eligible.sort((a, b) => df[b] - df[a] || byCodePoint(list[a], list[b])).slice(0, size);
    const index = new Int32Array(list.length).fill(-1);
    kept.forEach((term, i) => {
      index[term] = i;
    });
    const counts = new Vectors(kept.length);
    for (const paper of order) counts.push(countTokens(this.papers[paper].map((token) => index[token])));
    return { terms: kept.map((term) => list[term]), df: kept.map((term) => df[term]), counts };
  }

  private documentFrequencies(): Int32Array {
    const df = new Int32Array(this.terms.list.length);
    const lastPaper = new Int32Array(df.length).fill(-1);
    this.papers.forEach((tokens, paper) => {
      for (const token of tokens) {
        if (lastPaper[token] !== paper) df[token]++;
        lastPaper[token] = paper;
      }
    });
    return df;
  }
}
