import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { parseOptions } from '../../src/config/option';
import type { TrainerSettings } from '../../src/config/trainer-options';
import { trainerOptionsFrom, trainingOptions } from '../../src/config/training';
import type { Model } from '../../src/formats/output/model';
import type { ExampleBatch } from '../../src/learn/examples/batch';
import type { Matrix } from '../../src/learn/features/matrix';
import type { FittedModel } from '../../src/learn/predict/fitted-model';
import { draw } from '../../src/learn/indices';
import { Corpus } from '../../src/learn/examples/corpus';
import { exampleMaker } from '../../src/learn/examples/maker';
import { Predictor } from '../../src/learn/predict/predictor';
import { TrainStage } from '../../src/stages/train/stage';
import { MemoryStore } from '../../src/store/memory';
import { shared } from '../support/shared';

export interface Labelled {
  category: string;
  texts: string[];
}

export const SETTINGS: TrainerSettings = {
  analysis: { tokenizer: 'classic', stopwords: [], learnStopwords: false, stem: false, ngrams: 1 },
  split: { seed: 1, shares: [64, 16, 20] },
  fields: { textFields: [] },
  joinFields: false,
};

/** A training from flags as they are typed, such as `{ model: 'tree', pca: '4' }`. */
export function training(typed: Record<string, string> = {}, { fieldWeights = [] as number[], memoryMb = 768 } = {}) {
  const values = {
    ...parseOptions(trainingOptions, typed, String),
    joinFields: 'joinFields' in typed,
  };
  return trainerOptionsFrom(values, fieldWeights, memoryMb);
}

/** A made-up word for each number. */
export const word = (number: number) =>
  `w${number.toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'[Number(digit)])}`;

/**
 * Reviews sorted by category. A share `signal` of a review's words are from its category's own `own`, the rest are
 * common.
 */
export function synthetic(sizes: number[], { seed = 1, signal = 0.3, own = 12, length = 14 } = {}): Labelled[] {
  let draws = 0;
  const below = (limit: number) => Math.floor(draw(seed, draws++) * limit);
  const next = (category: number) =>
    below(1000) < 1000 * signal ? word(100 + category * own + below(own)) : word(below(100));
  return sizes.flatMap((size, category) =>
    Array.from({ length: size }, () => ({
      category: `c${category}`,
      texts: [Array.from({ length }, () => next(category)).join(' ')],
    })),
  );
}

export const shuffled = <T>(items: T[]) =>
  items
    .map((item, i) => ({ item, at: draw(9, i) }))
    .sort((a, b) => a.at - b.at)
    .map(({ item }) => item);

export function batchesOf(reviews: Labelled[], size = 250, settings = SETTINGS): ExampleBatch[] {
  const makeExamples = exampleMaker(settings);
  return Array.from({ length: Math.ceil(reviews.length / size) }, (_, i) =>
    makeExamples(reviews.slice(i * size, (i + 1) * size)),
  );
}

/** An embedded trainer that has seen these batches. */
export function fed(batches: ExampleBatch[], plan = training(), settings = SETTINGS) {
  const stage = new TrainStage(new MemoryStore(), settings, plan);
  stage.process(batches);
  return stage;
}

/** Zeros are left out, unless `full`. */
export function matrixOf(rows: number[][], full = false): Matrix {
  const entries = rows.map((row) => [...row.entries()].filter(([, value]) => full || value !== 0));
  const starts = entries.reduce((sofar, row) => [...sofar, sofar.at(-1)! + row.length], [0]);
  const [columns, values] = [0, 1].map((part) => entries.flat().map((entry) => entry[part]));
  return {
    rows: rows.length,
    width: rows[0].length,
    starts: Int32Array.from(starts),
    columns: Int32Array.from(columns),
    values: Float32Array.from(values),
  };
}

export function denseRow({ width, starts, columns, values }: Matrix, row: number) {
  const dense = new Array<number>(width).fill(0);
  for (let i = starts[row]; i < starts[row + 1]; i++) dense[columns[i]] = values[i];
  return dense;
}

export const expected = (name: string) => JSON.parse(readFileSync(shared('expected', `${name}.json`), 'utf8'));

/**
 * Every step-th review of amazon-24, with the analysis that Spark's results were made with and every row a training
 * row.
 */
export function sparkSample(step: number) {
  const lines = gunzipSync(readFileSync(shared('data/amazon-24/train.jsonl.gz')))
    .toString()
    .trimEnd()
    .split('\n');
  const reviews = lines
    .filter((_, i) => i % step === 0)
    .map((line) => JSON.parse(line))
    .map(({ category, reviewText }) => ({ category, texts: [reviewText] }));
  const stopwords = readFileSync(shared('data/devset/stopwords.txt'), 'utf8').split(/\s+/).filter(Boolean);
  const settings: TrainerSettings = {
    ...SETTINGS,
    analysis: { ...SETTINGS.analysis, stopwords },
    split: { seed: 1, shares: [100, 0, 0] },
  };
  return { settings, batch: exampleMaker(settings)(reviews) };
}

/** The predictions of a model for records, each with a text for each field. */
export function predictor(model: Model) {
  const own = Predictor.of(model);
  return (records: string[][]) => own.predict(records);
}

export async function scoreReviews(fitted: FittedModel, { analysis }: Pick<Model, 'analysis'>, batches: Labelled[][]) {
  const corpus = new Corpus();
  const makeExamples = exampleMaker({ ...SETTINGS, analysis });
  for (const reviews of batches) corpus.add(makeExamples(reviews));
  return (await fitted.assess(corpus)).scores();
}

export const largestGap = (actual: ArrayLike<number>, wanted: number[]) =>
  actual.length === wanted.length
    ? wanted.reduce((most, value, i) => Math.max(most, Math.abs(actual[i] - value)), 0)
    : Infinity;
