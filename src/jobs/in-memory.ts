import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { LIBRARY_PLAN } from '../config/memory-plan';
import type { PipelineSettings } from '../config/pipeline-settings';
import { localSettingsFrom } from '../config/settings';
import type { TrainerOptions } from '../config/trainer-options';
import { embedBlocking } from '../embeddings/blocking';
import type { Model } from '../formats/output/model';
import type { CategoryTop, TermFilter, Trends } from '../formats/results';
import type { Labelled } from '../formats/review';
import type { Prediction } from '../learn/predict/verdict';
import type { Say } from '../ops/say';
import { Driver } from '../runtime/embedded/driver';
import { countDefinition } from '../stages/count/definition';
import { Ranking } from '../stages/count/ranking';
import type { Shard } from '../stages/count/shard';
import { tokenizeDefinition } from '../stages/tokenize/definition';
import { Predictor } from '../learn/predict/predictor';
import type { Scores } from '../stats/scores';
import { byCodePoint } from '../text/order';
import { withEncoder } from './embeddings';
import { feedTrainer, withTrainer } from './training/feed';

/* What the library's functions do. Nothing here says anything, and only a large training uses a temporary folder. */

const silently: Say = () => undefined;

export interface Trained {
  model: Model;
  validation: Scores;
  test?: Scores;
}

/** Documents per term and category, all in memory. `count` makes one. */
export class Counts {
  /** @internal */
  constructor(/** @internal */ private readonly shard: Shard) {}

  /** Distinct terms. */
  get terms(): number {
    return this.shard.cache.terms;
  }

  /** Documents per category. */
  get categories(): Map<string, number> {
    const sizes = this.shard.totals.sizes().filter(({ documents }) => documents > 0);
    return new Map(sizes.map(({ name, documents }) => [name, documents]));
  }

  /** Per category, the documents that have the term. */
  documentsWith(term: string): Map<string, number> {
    const { totals, cache } = this.shard;
    const names = totals.categories.list;
    const bytes = Buffer.from(term);
    const row = cache.table.find(bytes, 0, bytes.length);
    if (row < 0) return new Map();
    const { categories, size, all } = cache.table.read(row, totals.newCells());
    return new Map(Array.from(categories.subarray(0, size), (category) => [names[category], all[category]]));
  }

  /** @internal */
  topTerms(top: number, filter: TermFilter): CategoryTop[] {
    // Without a limit on memory, every term is in the cache.
    const { table, termOf } = this.shard.cache;
    const sizes = this.shard.totals.sizes();
    const ranking = new Ranking(sizes, { ...filter, top, features: 0 }, [], this.shard.totals.extraLabels);
    const cells = this.shard.totals.newCells();
    for (let row = 0; row < table.size; row++) ranking.offer(table.read(row, cells), row, termOf);
    return ranking.result().categories.sort((a, b) => byCodePoint(a.name, b.name));
  }
}

async function shardOf(batches: AsyncIterable<Labelled[]>, settings: PipelineSettings): Promise<Shard> {
  const driver = new Driver({ settings, plan: LIBRARY_PLAN, say: silently });
  const tokenize = tokenizeDefinition(settings);
  await driver.add(tokenize);
  const { shard } = await driver.add(countDefinition('local job'));
  for await (const reviews of batches) await driver.send('reviews', reviews);
  await driver.finish(tokenize);
  return shard;
}

export async function countInMemory(batches: AsyncIterable<Labelled[]>, settings: PipelineSettings): Promise<Counts> {
  return new Counts(await shardOf(batches, settings));
}

/** Undefined if there is no review. The one shard has all the tests, so its lists are final. */
export async function trendsInMemory(
  batches: AsyncIterable<Labelled[]>,
  settings: PipelineSettings,
): Promise<Trends | undefined> {
  return (await shardOf(batches, settings)).rising!.rank();
}

export type LearningValues = Parameters<typeof localSettingsFrom>[0];

export async function settingsInMemory(values: LearningValues): Promise<PipelineSettings> {
  return localSettingsFrom(await withEncoder(values, silently));
}

export async function trainInMemory(
  batches: AsyncIterable<Labelled[]>,
  settings: PipelineSettings,
  options: TrainerOptions,
): Promise<Trained> {
  const stateDir = path.join(tmpdir(), `chistream-${randomUUID()}`);
  try {
    return await withTrainer({ settings, options, host: {}, say: silently, stateDir }, async (trainer, driver) => {
      await feedTrainer(driver, batches, settings);
      const { fitted, validation, test } = await trainer.train({ purpose: 'scored' });
      return { model: trainer.modelOf(fitted), validation, test };
    });
  } finally {
    await rm(stateDir, { recursive: true, force: true });
  }
}

const predictors = new WeakMap<Model, Predictor>();

/** Each record has a text for each of the model's fields. A model is prepared once, for as long as it lives. */
export function predictInMemory(model: Model, records: string[][]): Prediction[] {
  if (!predictors.has(model)) predictors.set(model, Predictor.of(model));
  return predictors.get(model)!.predict(records, embedBlocking(model, records));
}
