import { widthOf } from '../features/transform';
import type { Example } from '../features/space';
import type { FittedModel } from '../predict/fitted-model';
import type { Verdict } from '../predict/verdict';
import { clustersOf, type SparseVector } from './clusters';
import { Lowest } from './lowest';

/** For each suggestion, so many doubtful texts are clustered, but no more than so many beyond the suggestions. */
const POOL_FACTOR = 10;
const MOST_SPARE = 2000;

export interface Judged<T> {
  record: T;
  verdict: Verdict;
}

/**
 * Chooses the texts that are most worth a label: one from each cluster of those that the model is least decided about
 * (Zhdanov, "Diverse Mini-Batch Active Learning", 2019).
 */
export class Suggestions<T> {
  private readonly pool: Lowest<Judged<T> & { rank: number; key: string; vector: SparseVector }>;

  constructor(
    private readonly model: FittedModel,
    private readonly count: number,
  ) {
    this.pool = new Lowest(Math.min(POOL_FACTOR * count, count + MOST_SPARE));
  }

  /** Records with one key are copies. */
  offer(example: Example, keyOf: () => string, record: T): void {
    const { model, pool } = this;
    const scores = model.scoresOf(example);
    const rank = model.decisivenessOf(scores);
    if (!pool.wants(rank)) return;
    const verdict = model.verdictOf(example, scores);
    const { starts, columns, values } = model.vectoriser.vectorsOf(example).input;
    const vector = { columns: columns.slice(0, starts[1]), values: values.slice(0, starts[1]) };
    pool.add({ record, verdict, rank, key: keyOf(), vector });
  }

  /** The least decided first. */
  async choose(): Promise<Judged<T>[]> {
    const { count, model } = this;
    const pool = this.pool.sorted();
    if (pool.length <= count) return pool;
    const vectors = pool.map(({ vector }) => vector);
    const clusters = await clustersOf(vectors, widthOf({ ...model.space, termColumns: 0 }), count);
    const chosen = new Set(new Map([...clusters.entries()].reverse().map(([row, cluster]) => [cluster, row])).values());
    for (let row = 0; chosen.size < count; row++) chosen.add(row);
    return pool.filter((_, row) => chosen.has(row));
  }
}
