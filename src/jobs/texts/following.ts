import { setTimeout as sleep } from 'node:timers/promises';
import { MIB } from '../../config/memory-plan';
import type { Snapshot } from '../../formats/results';
import { hasRemovals } from '../../formats/scope';
import { total } from '../../learn/indices';
import { pause } from '../../ops/signals';
import type { Session } from '../../runtime/kafka/client/connection/session';
import { offsetOf } from '../../runtime/kafka/client/offsets';
import type { Deployment } from '../../runtime/kafka/deployment/deployment';
import { Guard } from '../../runtime/kafka/deployment/guard';
import { WrittenReviews } from '../../runtime/kafka/records/written-reviews';
import { TextKeeper } from '../../search/keeper';
import { TermLookup, type TextsNow } from '../../search/lookup';
import { textSettingsOf } from './keeping';
import { keep, offsetIn } from './topic';

const IDLE_FETCH_MS = 10_000;
/** A look-up waits so long for the broker to say where the input ends, and for the texts up to there. */
const PATIENCE_MS = 1000;
const POLL_MS = 5;
const PREPARE_MS = 1000;

/** For `serve`: keeps the texts of one generation of a pipeline, from the start of its input on. */
export class TextsFollower {
  readonly lookup: TermLookup;
  private readonly keeper: TextKeeper;
  private readonly sessions: Session[] = [];
  private readonly asking: Session;
  private partitions: WrittenReviews[] = [];
  /** By task, the offset before which the keeper has had all records. */
  private readonly positions = new Map<number, number>();
  private question?: Promise<number[] | undefined>;

  constructor(
    private readonly deployment: Deployment,
    megabytes: number,
    private readonly newestSnapshot: () => Snapshot | undefined,
  ) {
    this.keeper = new TextKeeper(megabytes * MIB, deployment.settings.scope?.window);
    this.lookup = new TermLookup(textSettingsOf(deployment.settings), () => this.textsNow());
    this.asking = this.newSession();
  }

  /** Runs until the signal. It fails if the input cannot be read, or has changed so that it must be read anew. */
  async run(stop: AbortSignal): Promise<void> {
    const ended = new AbortController();
    const signal = AbortSignal.any([stop, ended.signal]);
    signal.addEventListener('abort', () => this.sessions.forEach((session) => session.close()));
    try {
      stop.throwIfAborted();
      this.partitions = await WrittenReviews.openAll(this.deployment, () => this.newSession());
      const following = this.partitions.map((partition) => this.follow(partition, signal));
      await Promise.race([...following, this.keepPrepared(signal), this.watch(signal)]);
    } catch (error) {
      if (!stop.aborted) throw error;
    } finally {
      this.partitions = [];
      ended.abort();
    }
  }

  private newSession(): Session {
    this.sessions.push(this.deployment.session());
    return this.sessions.at(-1)!;
  }

  private async follow(partition: WrittenReviews, signal: AbortSignal): Promise<never> {
    const onWait = ({ id, reason }: { id: unknown; reason: string }): void =>
      this.deployment.say(`the kept texts wait for the schema with id ${id}: ${reason}`);
    this.positions.set(partition.task, partition.position);
    for (;;) {
      const { reviews, position } = await partition.next(IDLE_FETCH_MS, Infinity, { signal, onWait });
      await keep(this.keeper, reviews);
      this.positions.set(partition.task, position);
    }
  }

  /** Behind a backlog, most blocks would be gone before anybody asks. */
  private async keepPrepared(signal: AbortSignal): Promise<void> {
    let prepared = -1;
    let before = -1;
    while (await pause(PREPARE_MS, signal)) {
      const position = total([...this.positions.values()]);
      if (position !== prepared && (position === before || (await this.catchUp()))) {
        prepared = position;
        await this.lookup.prepare(this.keeper.contents());
      }
      before = position;
    }
  }

  /** Ends when the input has gained partitions, and fails at a reset. */
  private async watch(signal: AbortSignal): Promise<void> {
    const { deployment } = this;
    const guard = new Guard(deployment, this.newSession());
    const known = deployment.partitionsOf('reviews');
    while (deployment.partitionsOf('reviews') === known && (await pause(PREPARE_MS * 5, signal))) {
      await guard.checkGeneration();
      await deployment.checkTopics(this.asking);
    }
  }

  /** Where each partition can be read to now. Undefined if the broker does not say, or has further partitions. */
  private async endsNow(): Promise<number[] | undefined> {
    const { deployment, partitions, asking } = this;
    const [ends] = await Promise.all([
      Promise.all(partitions.map(({ where }) => offsetOf(asking, where, 'stable'))),
      deployment.checkTopics(asking),
    ]);
    const hasAllPartitions = partitions.filter(({ task }) => task >= 0).length === deployment.partitionsOf('reviews');
    return hasAllPartitions ? ends : undefined;
  }

  /** Whether, within a moment, the keeper has had all that was sent before this call. */
  private async catchUp(): Promise<boolean> {
    const deadline = performance.now() + PATIENCE_MS;
    const timeUp = sleep(PATIENCE_MS, undefined, { ref: false });
    // During an outage, a question for each look-up would pile up.
    await Promise.race([this.question, timeUp]);
    if (performance.now() >= deadline) return false;
    const { partitions } = this;
    this.question = this.endsNow().catch(() => undefined);
    const ends = await Promise.race([this.question, timeUp]);
    if (!ends) return false;
    while (partitions.some(({ task }, i) => this.positions.get(task)! < ends[i])) {
      if (performance.now() >= deadline) return false;
      await sleep(POLL_MS);
    }
    return true;
  }

  private async textsNow(): Promise<TextsNow> {
    const snapshot = this.newestSnapshot();
    const isCurrent = await this.catchUp();
    const { keeper, partitions } = this;
    const contents = keeper.contents();
    const removes = hasRemovals(this.deployment.settings.scope);
    if (!isCurrent) return { contents, complete: false, mayBeStale: removes };

    // Retention or compaction may have taken records that were counted. Only the counts can tell.
    const kept = total(contents.map(({ counts }) => counts!.reduce((sum, count) => sum + count, 0)));
    const isAtSnapshot =
      snapshot && partitions.every(({ task }) => this.positions.get(task) === offsetIn(snapshot, task));
    if (isAtSnapshot) return { contents, complete: kept === snapshot.reviews };
    const lacksCounted =
      partitions.some(({ lacksStart }) => lacksStart) || (!removes && kept < (snapshot?.reviews ?? 0));
    return { contents, complete: keeper.hasAll && !lacksCounted };
  }
}
