import { BUCKETS_IN_MEMORY } from '../fitting/budget';
import { denseWidthOf, widthOf, type Transform } from '../features/transform';
import { blockBuffer, loadBlocks, type BlockBuffer, type Loaded } from './vector-buffers';
import type { Bucket } from '../passes/buckets';
import { solveClasses, type SolveSetup, type Visit } from './solve';
import type { Run, Workers } from '../passes/workers';

/** So many examples are enough to tell their mean length. */
const NORM_SAMPLE_ROWS = 2000;

export type PlannedVisit = Omit<Visit, 'buffer'>;

/**
 * Takes buckets past the solvers. Any worker that is free turns the next buckets into vectors, while each solver works
 * through the earlier ones for its own categories. Every solver sees them in the planned order.
 */
export class Sweeper {
  private readonly buffers: BlockBuffer[];
  private readonly loader: Run<Loaded, number>;
  /** If they are resident, the buckets that have been loaded. */
  private readonly loaded = new Map<Bucket, Promise<number>>();
  private solvers: Run<Visit | 'end of pass', number>[] = [];

  /** With `resident`, each of the buckets is loaded only once. */
  constructor(
    private readonly workers: Workers,
    private readonly transform: Transform,
    private readonly buckets: Bucket[],
    private readonly resident: boolean,
  ) {
    const sizes = buckets.map(({ rows, entries, otherLabels }) => ({
      rows,
      otherLabels,
      entries: (transform.projection ? 0 : entries) + rows * denseWidthOf(transform),
    }));
    const largest = sizes.reduce((a, b) => ({
      rows: Math.max(a.rows, b.rows),
      otherLabels: Math.max(a.otherLabels, b.otherLabels),
      entries: Math.max(a.entries, b.entries),
    }));
    const wanted = resident ? sizes : new Array<typeof largest>(BUCKETS_IN_MEMORY).fill(largest);
    this.buffers = wanted.map((size) => blockBuffer(workers, size));
    this.loader = workers.start(loadBlocks, { transform, buffers: this.buffers });
  }

  /** The mean squared length of the vectors in the first buckets. */
  async meanNorm(): Promise<number> {
    let rows = 0;
    let sum = 0;
    for (let i = 0; i < this.buckets.length && rows < NORM_SAMPLE_ROWS; i++) {
      sum += await this.load(this.buckets[i], this.bufferFor(this.buckets[i], 0));
      rows += this.buckets[i].rows;
    }
    return sum / rows || 1;
  }

  /** Starts a solver for each range of categories. */
  startSolvers(
    setup: Pick<SolveSetup, 'problem' | 'solution' | 'succession'>,
    groups: SolveSetup['classRange'][],
  ): void {
    const { workers, transform, buffers, resident } = this;
    this.solvers = groups.map((classRange, group) =>
      workers.start(
        solveClasses,
        { ...setup, width: widthOf(transform), classRange, group, buffers, resident },
        { pinned: true },
      ),
    );
  }

  /** Makes one pass, and returns the largest move of a score in it. */
  async sweep(visits: PlannedVisit[], onVisited: (bucket: Bucket) => void): Promise<number> {
    const underWay: Promise<unknown>[] = [];
    const moves: number[] = [];
    let handedOver: Promise<unknown> = Promise.resolve();
    for (const [turn, visit] of visits.entries()) {
      // Its buffer is free once the solvers are done with the bucket that had it.
      if (underWay.length === BUCKETS_IN_MEMORY) await underWay.shift();
      const buffer = this.bufferFor(visit.bucket, turn);
      const asked = Promise.all([this.load(visit.bucket, buffer), handedOver]).then(() =>
        this.solvers.map((solver) => solver.ask({ ...visit, buffer })),
      );
      handedOver = asked;
      const done = asked.then(async (answers) => {
        moves.push(Math.max(...(await Promise.all(answers))));
        onVisited(visit.bucket);
      });
      done.catch(() => undefined);
      underWay.push(done);
    }
    await Promise.all(underWay);
    moves.push(...(await Promise.all(this.solvers.map((solver) => solver.ask('end of pass')))));
    return moves.reduce((a, b) => Math.max(a, b));
  }

  /** Has the solvers write their weights into the solution. */
  async finish(): Promise<void> {
    await Promise.all([this.loader, ...this.solvers].map((run) => run.finish()));
  }

  private bufferFor(bucket: Bucket, turn: number): number {
    return this.resident ? this.buckets.indexOf(bucket) : turn % BUCKETS_IN_MEMORY;
  }

  private load(bucket: Bucket, buffer: number): Promise<number> {
    const loading = this.loaded.get(bucket) ?? this.loader.ask({ bucket, buffer });
    if (this.resident) this.loaded.set(bucket, loading);
    return loading;
  }
}
