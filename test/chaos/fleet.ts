import path from 'node:path';
import { scratch } from '../support/cli';
import type { ServiceProcess, TestPipeline } from '../support/kafka';
import { until } from '../support/wait';

const SESSION_TIMEOUT_MS = 3000;
export const PARTITIONS = 4;
/** A small reservoir, so that fits work through many buckets on disk. */
const TRAIN_FLAGS = ['--reservoir', '1000'];

/** classify reads the pipeline's own input, and writes this topic. */
export const predictionsOf = ({ prefix }: TestPipeline) => `${prefix}-predictions`;

export interface Replica {
  stage: string;
  stateDir: string;
  flags: string[];
  process: ServiceProcess;
}

/** One of sabotage.js's, to show that the harness can fail. */
export interface Sabotage {
  name: string;
  /** The only stage that is broken. With all of them broken, timing decides which one fails first, and how. */
  stage?: string;
}

/** The running replicas of a pipeline. One that ends without being told to is a failure. */
export class Fleet {
  readonly replicas: Replica[] = [];
  private readonly doomed = new Set<ServiceProcess>();
  private started = 0;

  constructor(
    private readonly pipeline: TestPipeline,
    private readonly sabotage?: Sabotage,
  ) {}

  of(stage: string) {
    return this.replicas.filter((replica) => replica.stage === stage);
  }

  /** Every other replica has a name of its own in the group, as in a StatefulSet. */
  add(stage: string) {
    const flags = [
      ...(this.started++ % 2 ? ['--instance-id', `replica-${this.started}`] : []),
      ...(stage === 'train' ? TRAIN_FLAGS : []),
      ...(stage === 'classify' ? ['--from', this.pipeline.topic('reviews'), '--to', predictionsOf(this.pipeline)] : []),
    ];
    const replica = { stage, stateDir: scratch(), flags } as Replica;
    this.replicas.push(replica);
    this.start(replica);
    return replica;
  }

  start(replica: Replica) {
    const flags = [
      '--state-dir',
      replica.stateDir,
      '--session-timeout',
      String(SESSION_TIMEOUT_MS),
      '--commit-interval',
      '200',
      '--connect-timeout',
      '60000',
    ];
    const { name = '', stage = replica.stage } = this.sabotage ?? {};
    const env = {
      NODE_OPTIONS: `--require ${path.join(__dirname, 'sabotage.js')}`,
      CRASH_FILE: crashFile(replica),
      SABOTAGE: stage === replica.stage ? name : '',
    };
    replica.process = this.pipeline.start(replica.stage, [...flags, ...replica.flags], env);
  }

  /** Expects the replica's process to end, and waits for that. */
  async end(replica: Replica, signal: NodeJS.Signals) {
    const { process } = replica;
    this.doomed.add(process);
    process.process.kill(signal);
    await this.until(`${replica.stage} has ended`, () => !process.running);
    if (signal === 'SIGTERM' && (await process.exited) !== 0) {
      throw new Error(`${replica.stage} did not stop cleanly:\n${process.output.slice(-3000)}`);
    }
  }

  async remove(replica: Replica) {
    await replica.process.url();
    await this.end(replica, 'SIGTERM');
    this.replicas.splice(this.replicas.indexOf(replica), 1);
  }

  /** Stops all replicas cleanly. They keep their places and their disks. */
  async stopAll() {
    await Promise.all(
      this.replicas.map(async (replica) => (await replica.process.url(), this.end(replica, 'SIGTERM'))),
    );
  }

  startAll() {
    for (const replica of this.replicas) this.start(replica);
  }

  /** From now on, these replicas' processes may end by themselves. */
  expectStop(replicas = this.replicas) {
    for (const { process } of replicas) this.doomed.add(process);
  }

  /** Waits for a replica to end by itself, and returns the cause that it has named. */
  async causeOfStop({ stage, process }: Replica): Promise<string> {
    await this.until(`${stage} has stopped`, () => !process.running);
    const code = await process.exited;
    const { level, msg, stack } = JSON.parse(process.output.trim().split('\n').at(-1)!);
    if (code !== 1 || level !== 'error' || stack) {
      throw new Error(`${stage} ended with status ${code} and no cause:\n${process.output.slice(-3000)}`);
    }
    return msg;
  }

  /** The sum of a metric over all replicas. */
  async total(metric: string) {
    const values = await Promise.all(this.replicas.map(({ process }) => process.metric(metric).catch(() => 0)));
    return values.reduce((sum, value) => sum + value, 0);
  }

  async scale(stage: string, count: number) {
    while (this.of(stage).length < count) this.add(stage);
    await Promise.all(
      this.of(stage)
        .slice(count)
        .map((replica) => this.remove(replica)),
    );
    await this.working(stage);
  }

  /**
   * Waits until these replicas own all of the stage's partitions and each owner has committed new input. Returns the
   * owners.
   */
  async working(stage: string, replicas = this.of(stage)) {
    const committed = (replica: Replica) => replica.process.metric('chistream_records_total').catch(() => 0);
    const before = await Promise.all(replicas.map(committed));
    const partitions = stage === 'compact' || stage === 'train' ? 1 : PARTITIONS;
    return this.until(`${stage} has committed`, async () => {
      const owners = replicas.filter(({ process }) => process.partitions?.length);
      if (
        replicas.some(({ process }) => !process.partitions) ||
        owners.flatMap(({ process }) => process.partitions).length !== partitions
      ) {
        return undefined;
      }
      const after = await Promise.all(replicas.map(committed));
      return owners.every((owner) => after[replicas.indexOf(owner)] > before[replicas.indexOf(owner)])
        ? owners
        : undefined;
    });
  }

  until<T>(what: string, ask: () => T | Promise<T>) {
    return until(what, () => {
      this.check();
      return ask();
    });
  }

  check() {
    const dead = this.replicas.find(({ process }) => !process.running && !this.doomed.has(process));
    if (dead) throw new Error(`${dead.stage} ended by itself:\n${dead.process.output.slice(-3000)}`);
  }
}

export const crashFile = ({ stateDir }: Replica) => path.join(stateDir, 'crash-after');
