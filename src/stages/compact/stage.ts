import type { PipelineSettings } from '../../config/pipeline-settings';
import { invariant } from '../../errors';
import { coverageOf } from '../../formats/coverage';
import type { CategoryTop, Feature, Snapshot } from '../../formats/results';
import { spanOf } from '../../formats/window';
import { byCodePoint } from '../../text/order';
import { AVOIDED_TERMS } from '../count/avoided';
import { byScoreThenTerm } from '../count/best-terms';
import { featureShare } from '../count/feature-share';
import { isSameReach, offsetIn } from '../count/reach';
import type { ShardTop } from '../messages';
import type { Commit, CommitWish, Output, Stage } from '../stage';
import type { TopTermsTable } from './top-terms';
import { mergeTrends } from './trends';

/** With a trend, some may have no category. */
function reviewsIn({ categories, trends, extraLabels = 0 }: ShardTop): number {
  const all = trends?.lists[0];
  return all ? all.recent + all.earlier : categories.reduce((sum, { documents }) => sum + documents, -extraLabels);
}

const best = <T extends { term: string; chi2: number }>(items: T[], k: number): T[] =>
  items.sort(byScoreThenTerm).slice(0, k);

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

/** Whether these are the rankings of all shards at the same offsets. */
function isCut(shards: ShardTop[], { partitions }: PipelineSettings): boolean {
  return shards.length === partitions && shards.every((shard) => isSameReach(shard, shards[0]));
}

function mergeCategory(ofShards: CategoryTop[], top: number): CategoryTop {
  const [{ name, documents, training }] = ofShards;
  const merged = {
    name,
    documents,
    training,
    terms: best(
      ofShards.flatMap(({ terms }) => terms),
      top,
    ),
  };
  // A ranking that an earlier release has published has no avoided terms.
  if (ofShards.some(({ avoided }) => !avoided)) return merged;
  return {
    ...merged,
    avoided: best(
      ofShards.flatMap(({ avoided }) => avoided!),
      AVOIDED_TERMS,
    ),
  };
}

/** Merges the shards' best terms at a cut. Each term belongs to one shard, so the best overall are among them. */
export function snapshotOf(shards: ShardTop[], settings: PipelineSettings): Snapshot {
  const { partitions, top, features, inputTopic, scope, direction, minCount } = settings;
  const [first] = shards;
  invariant(
    isCut(shards, settings) && shards.every((shard) => reviewsIn(shard) === reviewsIn(first)),
    'a snapshot is made of shards that have counted the same reviews',
  );
  const sources = Math.max(inputTopic === undefined ? partitions : 0, first.offsets.length);
  const offsets = Array.from({ length: sources }, (_, source) => offsetIn(first, source));
  const byName = shards.map((shard) => new Map(shard.categories.map((category) => [category.name, category])));
  const categories = first.categories.map(({ name }) =>
    mergeCategory(
      byName.map((own) => own.get(name)!),
      top,
    ),
  );
  const trends =
    first.trends &&
    mergeTrends(
      shards.map((shard) => shard.trends!),
      scope!.trend!.alpha,
      top,
    );
  const offered = shards.flatMap((shard) => shard.features);
  const { replays, rejected, newestStep, extraLabels } = first;
  const window = newestStep === undefined ? undefined : spanOf(scope!.window!, newestStep);
  return {
    time: Date.now(),
    settled: true,
    offsets: shards.map(() => offsets),
    ...(replays !== undefined && { replays }),
    ...coverageOf({ window, upsert: scope?.upsert, direction, minCount }),
    reviews: reviewsIn(first),
    rejected,
    terms: shards.reduce((sum, shard) => sum + shard.terms, 0),
    categories: categories.sort((a, b) => byCodePoint(a.name, b.name)),
    features: whileCertain(best(offered, features), shards, featureShare(settings)),
    ...(trends && { trends }),
    ...(extraLabels !== undefined && { extraLabels }),
  };
}

/**
 * Keeps the newest ranking of each shard, and publishes their merge whenever they are at the same offsets. It has no
 * store: the runtime replays its compacted input.
 */
export class CompactStage implements Stage<ShardTop> {
  private readonly shards = new Map<number, ShardTop>();
  /** The newest cut that is not published yet. */
  private cut?: ShardTop[];

  /** Without `topTerms` it does not write their topic. */
  constructor(
    private readonly settings: PipelineSettings,
    private readonly topTerms?: TopTermsTable,
  ) {}

  get commitWish(): CommitWish {
    return this.cut ? 'when-idle' : 'usual';
  }

  process(tops: ShardTop[]): void {
    for (const top of tops) {
      this.shards.set(top.shard, top);
      const newest = [...this.shards.values()];
      if (isCut(newest, this.settings)) this.cut = newest;
    }
  }

  flush(): Promise<Commit> {
    if (!this.cut) return Promise.resolve({ outputs: [], changes: [] });
    const value = snapshotOf(this.cut, this.settings);
    this.cut = undefined;
    const outputs: Output[] = [{ topic: 'snapshots', key: 'snapshot', value }];
    const { time, trends } = value;
    if (trends) outputs.push({ topic: 'trends', key: 'trends', value: { ...trends, time, truncated: false } });
    return Promise.resolve({ outputs: outputs.concat(this.topTerms?.update(value) ?? []), changes: [] });
  }
}
