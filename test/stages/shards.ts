import type { PipelineSettings } from '../../src/config/pipeline-settings';
import type { Snapshot } from '../../src/formats/results';
import { CompactStage } from '../../src/stages/compact/stage';
import { Cuts } from '../../src/stages/count/cuts';
import { Shard } from '../../src/stages/count/shard';
import { CountStage, type Publishing } from '../../src/stages/count/stage';
import type { Delta, ShardTop } from '../../src/stages/messages';
import { MemoryStore } from '../../src/store/memory';

/** One shard with what Kafka would keep for it. */
class Task {
  readonly store = new MemoryStore();
  /** Its partition of the deltas, and for each source those that are still on their way into it. */
  readonly log: Delta[] = [];
  readonly underWay = new Map<number, Delta[]>();
  committed = 0;
  position = 0;
  /** How many of the published rankings it has seen. */
  seen = 0;
  cuts!: Cuts;
  stage!: CountStage;
}

/** The shards and compact without Kafka. A test decides which of them takes the next step. */
export class Shards {
  readonly shards: Task[];
  readonly snapshots: Snapshot[] = [];
  readonly tops: ShardTop[] = [];
  private readonly compact: CompactStage;

  constructor(
    private readonly settings: PipelineSettings,
    private readonly budgetBytes = Infinity,
  ) {
    this.shards = Array.from({ length: settings.partitions }, () => new Task());
    this.compact = new CompactStage(settings);
  }

  get stores() {
    return this.shards.map(({ store }) => store);
  }

  /** One delta for each shard. */
  send(deltas: Delta[]) {
    deltas.forEach((delta, index) => {
      const { underWay } = this.shards[index];
      underWay.set(delta.source, [...(underWay.get(delta.source) ?? []), delta]);
    });
  }

  /** A source's deltas keep their order, but those of several sources reach each shard in another. */
  arrive(index: number, source: number) {
    const { log, underWay } = this.shards[index];
    log.push(...(underWay.get(source)?.splice(0, 1) ?? []));
  }

  /** Without `followsCuts` it counts and publishes whatever comes, as the shards of 6c261ef do. */
  async restart(index: number, followsCuts = true) {
    const { store } = this.shards[index];
    const counts = await Shard.open(store, this.settings, index, {
      use: 'service',
      budgetBytes: () => this.budgetBytes,
    });
    await this.open(index, counts, (cuts) => (followsCuts ? { cuts } : {}));
  }

  /** As a shard of `run --brokers`. */
  async restartAsJob(index: number, isAtEnd: () => boolean) {
    const { store } = this.shards[index];
    const counts = await Shard.open(store, this.settings, index, {
      use: 'job on Kafka',
      budgetBytes: () => this.budgetBytes,
    });
    await this.open(index, counts, () => ({ isAtEnd }));
  }

  private async open(index: number, counts: Shard, publishingBy: (cuts: Cuts) => Publishing) {
    const shard = this.shards[index];
    Object.assign(shard, { position: shard.committed, seen: 0, cuts: new Cuts(this.shards.length) });
    const context = { store: shard.store, partition: index, position: shard.position };
    shard.stage = await CountStage.open(counts, publishingBy(shard.cuts), context);
  }

  async read(index: number, most = Infinity) {
    const shard = this.shards[index];
    const deltas = shard.log.slice(shard.position, shard.position + most);
    shard.position += deltas.length;
    await shard.stage.process(deltas, shard.position);
  }

  async follow(index: number) {
    const shard = this.shards[index];
    shard.cuts.read(this.tops.slice(shard.seen));
    shard.seen = this.tops.length;
    await this.read(index, 0);
  }

  async commit(index: number) {
    const shard = this.shards[index];
    shard.committed = shard.stage.held?.doneBefore ?? shard.position;
    const { outputs, changes } = await shard.stage.flush();
    await shard.store.batch(changes);
    const tops = outputs.map(({ value }) => value as ShardTop);
    this.tops.push(...tops);
    this.compact.process(tops);
    for (const output of (await this.compact.flush()).outputs) {
      if (output.topic === 'snapshots') this.snapshots.push(output.value);
    }
  }

  /** Goes on as a runtime would, until nothing asks for a commit. */
  async drain() {
    for (let isBusy = true; isBusy;) {
      isBusy = false;
      for (const [index, shard] of this.shards.entries()) {
        shard.log.push(...[...shard.underWay.values()].flatMap((deltas) => deltas.splice(0)));
        await this.follow(index);
        await this.read(index);
        if (
          shard.stage.commitWish !== 'urgent' &&
          (shard.stage.held?.doneBefore ?? shard.position) === shard.committed
        ) {
          continue;
        }
        await this.commit(index);
        isBusy = true;
      }
    }
  }
}
