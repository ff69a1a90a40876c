import type { Corpus } from '../examples/corpus';
import { type ClassCounts, examplesIn, frequenciesIn } from '../features/counting';
import { embeddingOf, scaleTo } from '../features/embedding';
import { emptyMatrix, type Matrix } from '../features/matrix';
import type { Example } from '../features/space';
import { range } from '../indices';
import { Weights } from '../linear/weights';
import { forEachSliced } from '../slices';

/*
 * A text is familiar if it is as like the training examples as nearly all of those are like the others. Each of a sample
 * is measured as if it had not been learned from, so no example needs to be held out for this.
 */

/** So many of the training examples would themselves be called unfamiliar. */
const UNFAMILIAR_SHARE = 0.035;
const MOST_PROBES = 1000;
/** As if an unknown word were in this many examples. */
const UNKNOWN_FREQUENCY = 0.1;
/** A word that this share of the examples have is as usual as any. */
const USUAL_SHARE = 0.001;
const FEWEST_USUAL = 2;

export type FamiliarityState =
  | { least: number; usualFrequency: number; frequencies: Int32Array }
  | { least: number; width: number; references: Int8Array };

export interface Familiarity {
  readonly state: FamiliarityState;
  knows(example: Example): boolean;
}

/** It is rounded down, so that it does not rest on the last bits of a sum. */
function limitOf(likenesses: number[]): number {
  const sorted = Float64Array.from(likenesses).sort();
  return Math.floor(1e4 * (sorted[Math.floor(UNFAMILIAR_SHARE * sorted.length)] ?? -100) - 1) / 1e4;
}

/** Measures how common a text's words are among the examples: the mean logarithm of their frequencies, in its best field. */
export class CommonWords implements Familiarity {
  /** By frequency, up to the usual one. */
  private readonly logs: Float64Array;

  constructor(readonly state: Extract<FamiliarityState, { frequencies: unknown }>) {
    const { usualFrequency } = state;
    this.logs = Float64Array.from(range(usualFrequency + 1), (frequency) =>
      Math.log((frequency || UNKNOWN_FREQUENCY) / usualFrequency),
    );
  }

  static learn(examples: Example[], counts: ClassCounts, termColumns: number): CommonWords {
    const usualFrequency = Math.max(FEWEST_USUAL, Math.round(USUAL_SHARE * examplesIn(counts)));
    const frequencies = frequenciesIn(counts).slice(0, termColumns);
    const state = { least: 0, usualFrequency, frequencies };
    const words = new CommonWords(state);
    state.least = limitOf(examples.map((example) => words.likenessOf(example, 1)).filter(Number.isFinite));
    // Smaller numbers take less room in the model.
    for (let column = 0; column < termColumns; column++) {
      frequencies[column] = Math.min(frequencies[column], usualFrequency);
    }
    return words;
  }

  knows(example: Example): boolean {
    return this.likenessOf(example, 0) >= this.state.least;
  }

  /** `own` is 1 for an example that the frequencies include. */
  private likenessOf({ lexicon: { columns, textFields }, tokens }: Example, own: number): number {
    const { logs } = this;
    const { frequencies, usualFrequency } = this.state;
    let best = -Infinity;
    let field = -1;
    let sum = 0;
    let count = 0;
    for (let i = 0; i < tokens.length; i++) {
      const term = tokens[i];
      if (textFields[term] < 0) continue;
      if (textFields[term] !== field) {
        if (count > 0) best = Math.max(best, sum / count);
        field = textFields[term];
        sum = 0;
        count = 0;
      }
      const frequency = columns[term] < 0 ? 0 : Math.max(0, frequencies[columns[term]] - own);
      sum += logs[Math.min(frequency, usualFrequency)];
      count++;
    }
    return count > 0 ? Math.max(best, sum / count) : best;
  }
}

/** Measures the cosine of a text's embedding to the nearest of some examples. */
export class NearestExample implements Familiarity {
  private readonly table: Weights;
  private readonly row: Matrix;

  constructor(readonly state: Extract<FamiliarityState, { references: unknown }>) {
    const { width, references } = state;
    this.table = new Weights(width, references.length / width);
    this.row = { ...emptyMatrix(1, width, width), starts: Int32Array.of(0, width), columns: range(width) };
    const { table, row } = this;
    for (let reference = 0; reference < table.classes; reference++) {
      scaleTo(1, embeddingOf(references, width, reference), row.values);
      for (let i = 0; i < width; i++) table.cells[i * table.stride + reference] = row.values[i];
    }
  }

  static async learn(sample: Corpus, width: number): Promise<NearestExample | undefined> {
    // Each once, and in an order of their own.
    const all = Array.from(range(sample.rows), (row) => Buffer.from(sample.embeddingOf(row)!).toString('latin1'));
    const references = new Int8Array(Buffer.from([...new Set(all)].sort().join(''), 'latin1'));
    const count = references.length / width;
    if (count < 2) return undefined;
    const state = { least: 0, width, references };
    const nearest = new NearestExample(state);
    const probes = Math.min(count, MOST_PROBES);
    const likenesses: number[] = [];
    await forEachSliced(probes, (probe) => {
      const own = Math.floor((probe * count) / probes);
      likenesses.push(nearest.likenessOf(embeddingOf(references, width, own), own));
    });
    state.least = limitOf(likenesses);
    return nearest;
  }

  knows({ embedding }: Example): boolean {
    return embedding!.some(Boolean) && this.likenessOf(embedding!) >= this.state.least;
  }

  private likenessOf(embedding: Int8Array, except = -1): number {
    scaleTo(1, embedding, this.row.values);
    const cosines = this.table.load(this.row, 0).dot();
    let best = -1;
    for (let i = 0; i < cosines.length; i++) if (cosines[i] > best && i !== except) best = cosines[i];
    return best;
  }
}

export const restoreFamiliarity = (state: FamiliarityState): Familiarity =>
  'references' in state ? new NearestExample(state) : new CommonWords(state);
