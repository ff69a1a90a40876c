import type { PipelineSettings } from '../../config/pipeline-settings';
import { invariant } from '../../errors';
import type { CategoryTop, Feature, Snapshot } from '../../formats/results';
import { byCodePoint } from '../../text/order';
import { featureShare } from '../count/feature-share';
import { byScoreThenTerm } from '../count/ranking';
import type { ShardTop } from '../messages';
import type { Commit, Output, Stage } from '../stage';
import type { TopTermsTable } from './top-terms';

const total = (shard: ShardTop, kind: 'documents' | 'training'): number =>
  shard.categories.reduce((sum, category) => sum + category[kind], 0);

/**
 * The best k of several lists. Scores grow with the number of documents, so the scores of a shard that lags behind are
 * scaled up for the comparison.
 */
function merge<T extends { term: string; chi2: number }>(lists: { items: T[]; scale: number }[], k: number): T[] {
  const scaled = lists.flatMap(({ items, scale }) =>
    items.map((item) => ({ term: item.term, chi2: item.chi2 * scale, item })),
  );
  return scaled
    .sort(byScoreThenTerm)
    .slice(0, k)
    .map(({ item }) => item);
}

/**
 * A shard publishes only its share of the features. If it used all of that share, the next best feature might be one
 * that it left out, so the merged list ends there.
 */
function whileCertain(merged: Feature[], shards: ShardTop[], share: number): Feature[] {
  const lastOfFullShards = new Set(
    shards.flatMap(({ features }) => (features.length >= share ? features.slice(-1) : [])),
  );
  const lastCertain = merged.findIndex((feature) => lastOfFullShards.has(feature));
  return lastCertain < 0 ? merged : merged.slice(0, lastCertain + 1);
}

/** Merges the shards' best terms. Each term belongs to one shard, so the best overall are among them. */
export function snapshotOf(shards: ShardTop[], settings: PipelineSettings): Snapshot {
  const { partitions, top, features, inputTopic } = settings;
  const furthest = shards.reduce((a, b) => (total(b, 'documents') > total(a, 'documents') ? b : a));
  const scaleOf = (shard: ShardTop, kind: 'documents' | 'training'): number =>
    total(furthest, kind) / (total(shard, kind) || 1);
  const sources = Math.max(inputTopic === undefined ? partitions : 0, ...shards.map((shard) => shard.offsets.length));
  const offsets = Array.from({ length: partitions }, (_, index) => {
    const reached = shards.find(({ shard }) => shard === index)?.offsets ?? [];
    return Array.from({ length: sources }, (_, source) => reached[source] ?? 0);
  });
  const lists = shards.map((shard) => ({
    byName: new Map(shard.categories.map(({ name, terms }) => [name, terms])),
    scale: scaleOf(shard, 'documents'),
  }));
  const categories = furthest.categories.map((category): CategoryTop => ({
    ...category,
    terms: merge(
      lists.map(({ byName, scale }) => ({ items: byName.get(category.name) ?? [], scale })),
      top,
    ),
  }));
  const { replays } = furthest;
  const settled =
    shards.length === partitions &&
    shards.every((shard) => shard.replays === replays) &&
    offsets.every((reached) => reached.every((offset, source) => offset === offsets[0][source]));
  invariant(
    !settled || shards.every((shard) => total(shard, 'documents') === total(furthest, 'documents')),
    'shards that have reached the same offsets have counted the same number of reviews',
  );
  const selected = merge(
    shards.map((shard) => ({ items: shard.features, scale: scaleOf(shard, 'training') })),
    features,
  );
  return {
    time: Date.now(),
    settled,
    offsets,
    ...(replays !== undefined && { replays }),
    reviews: total(furthest, 'documents'),
    rejected: furthest.rejected,
    terms: shards.reduce((sum, shard) => sum + shard.terms, 0),
    categories: categories.sort((a, b) => byCodePoint(a.name, b.name)),
    features: settled ? whileCertain(selected, shards, featureShare({ features, partitions })) : selected,
  };
}

/**
 * Keeps the newest message of each shard, and publishes their merge. It has no store: the runtime replays its compacted
 * input.
 */
export class CompactStage implements Stage<ShardTop> {
  readonly full = false;
  private readonly shards = new Map<number, ShardTop>();
  private changed = false;

  /** Without `topTerms` it publishes only snapshots. */
  constructor(
    private readonly settings: PipelineSettings,
    private readonly topTerms?: TopTermsTable,
  ) {}

  process(tops: ShardTop[]): void {
    for (const top of tops) this.shards.set(top.shard, top);
    this.changed ||= tops.length > 0;
  }

  flush(): Promise<Commit> {
    if (!this.changed) return Promise.resolve({ outputs: [], changes: [] });
    this.changed = false;
    const value = snapshotOf([...this.shards.values()], this.settings);
    const outputs: Output[] = [{ topic: 'snapshots', key: 'snapshot', value }];
    return Promise.resolve({ outputs: outputs.concat(this.topTerms?.update(value) ?? []), changes: [] });
  }
}
