import type { TaskContext } from '../definition';
import { sizeOfDelta, type Delta } from '../messages';
import type { Commit, CommitWish, HeldInput, Output, Stage } from '../stage';
import { LEADER, type Cuts } from './cuts';
import { covers, isSameReach, NOTHING_COUNTED, offsetIn, reachOf, type Reach } from './reach';
import type { Shard } from './shard';

/** How far the shard's partition had been read at the last commit. That can be past the committed position. */
const READ_KEY = Buffer.from('read-up-to');

type Context = Pick<TaskContext, 'store' | 'partition' | 'position' | 'wake'>;

/** When a shard publishes. Without either, it does so at each commit that has counted something. */
export interface Publishing {
  /** At the cuts that cuts.ts describes. */
  cuts?: Cuts;
  /** Only once this is true. */
  isAtEnd?(): boolean;
}

interface HeldDelta {
  delta: Delta;
  /** A position of the input from which it would be read again. */
  readFrom: number;
}

const isWithin = ({ source, to }: Delta, reach: Reach): boolean => to <= offsetIn(reach, source);

/** Decides which deltas a shard counts now, and which of its commits publish a ranking. */
export class CountStage implements Stage<Delta> {
  private heldDeltas: HeldDelta[] = [];
  private position: number;
  /** What the counts had reached at the last commit, and at the last one that published them. */
  private committed: Reach;
  private lastPublished = NOTHING_COUNTED;
  private readonly cuts?: Cuts;
  private readonly stopListening?: () => void;

  private constructor(
    readonly shard: Shard,
    private readonly publishing: Publishing,
    private readonly context: Context,
    private readonly readBefore: number,
  ) {
    this.position = context.position;
    this.committed = reachOf(this.counted);
    this.cuts = publishing.cuts;
    this.stopListening = this.cuts?.onChange(() => context.wake?.());
  }

  static async open(shard: Shard, publishing: Publishing, context: Context): Promise<CountStage> {
    const [stored] = await context.store.getMany([READ_KEY]);
    return new CountStage(shard, publishing, context, Number(stored?.toString() ?? 0));
  }

  get commitWish(): CommitWish {
    // A leader makes its cuts at the usual commits, unless it had to keep the last one back.
    if (this.mayPublish(this.cutToFollow ? this.counted : this.committed)) return 'urgent';
    const wish = this.shard.commitWish;
    return this.isBlocked && (wish === 'usual' || wish === 'later') ? 'blocked' : wish;
  }

  get held(): HeldInput | undefined {
    const { heldDeltas, cutToFollow: cut } = this;
    if (!cut || heldDeltas.length === 0) return undefined;
    return {
      doneBefore: heldDeltas[0].readFrom,
      bytes: heldDeltas.reduce((sum, { delta }) => sum + sizeOfDelta(delta), 0),
      canProceed: heldDeltas.some(({ delta }) => isWithin(delta, cut)),
      waitsFor: covers(this.counted, cut) ? this.describeWait(cut) : undefined,
    };
  }

  async process(deltas: Delta[], position: number): Promise<void> {
    // Deltas that came after a held one may have been counted before it, and come again after a restart.
    const mayRepeat = this.position < this.readBefore;
    for (const delta of deltas) {
      if (!mayRepeat || !isWithin(delta, this.counted)) this.heldDeltas.push({ delta, readFrom: this.position });
    }
    this.position = position;
    const cut = this.cutToFollow;
    const isReady = ({ delta }: HeldDelta): boolean => !cut || isWithin(delta, cut);
    const ready = this.heldDeltas.filter(isReady);
    this.heldDeltas = this.heldDeltas.filter((held) => !isReady(held));
    await this.shard.process(ready.map(({ delta }) => delta));
  }

  async flush(): Promise<Commit> {
    this.committed = reachOf(this.counted);
    const commit = await (this.mayPublish(this.committed) ? this.shard.publish() : this.shard.flush());
    if (commit.outputs.length > 0) this.lastPublished = this.committed;
    commit.changes.push({ key: READ_KEY, value: Buffer.from(String(Math.max(this.position, this.readBefore))) });
    return commit;
  }

  async finalOutputs(): Promise<Output[]> {
    return [await this.shard.rankingOutput()];
  }

  async close(): Promise<void> {
    this.stopListening?.();
  }

  /** A leader that is busy with a commit of its own when the others reach its cut would delay the next one. */
  private get isBlocked(): boolean {
    return this.context.partition === LEADER && this.cuts?.firstBehind(this.published) !== undefined;
  }

  private get counted(): Reach {
    return this.shard.totals.state;
  }

  /** Undefined for a shard that counts whatever comes. */
  private get cutToFollow(): Reach | undefined {
    return this.context.partition === LEADER ? undefined : this.cuts?.current;
  }

  /** The topic shows this task's own rankings a moment late, and knows those of earlier owners. */
  private get published(): Reach {
    const seen = this.cuts?.publishedBy(this.context.partition) ?? NOTHING_COUNTED;
    return covers(seen, this.lastPublished) ? seen : this.lastPublished;
  }

  private mayPublish(reach: Reach): boolean {
    const { cuts, cutToFollow: cut } = this;
    if (cuts?.areKnown === false || this.publishing.isAtEnd?.() === false) return false;
    if (isSameReach(reach, this.published)) return false;
    return cut ? covers(reach, cut) : !this.isBlocked;
  }

  private describeWait(cut: Reach): string {
    return `the next snapshot cannot begin before shard ${this.cuts!.firstBehind(cut) ?? LEADER} has published its ranking`;
  }
}
