import { Failure } from '../../../errors';
import type { Session } from '../client/connection/session';
import type { Outbox } from '../client/outbox';
import { Pace, type PaceRule } from '../client/pace';
import { paced, Producer, ProducerLost } from '../client/producer';
import type { Compression } from '../client/protocol/compression';
import { confirmTopics } from '../client/topic-lookup';
import type { Deployment } from '../deployment/deployment';
import { backoffMs } from '../notices';
import { appenderOf, repack } from '../records/parts';
import { checkPositionsAreWhole, readPositions, type SourcePosition } from './positions';

/** Nobody takes over from an ingest that is killed, so its timeout is short, and its transactions grow with care. */
export const SOURCE_PACE: PaceRule = {
  firstBytes: 512 << 10,
  mostBytes: 16 << 20,
  growth: 2,
  targetMs: 3000,
  timeoutMs: 30_000,
};

/** Transactions in a row that may be lost before the command gives up. That takes over a minute. */
const MOST_FAILURES = 15;

export interface WriterOptions {
  compression?: Compression;
  pace?: Pace;
  /** Called before each transaction. */
  beforeSend?(): Promise<void>;
  /** Called when a transaction's records are sent. If it throws, they are aborted. */
  beforeCommit?(): Promise<void>;
}

export const sourceTransactionalId = ({ access }: Deployment, name: string): string =>
  `${access.prefix}.ingest.${name}`;

/** Commits records together with the position of their source, through outages, and never twice. */
export class SourceWriter {
  /** What is committed, by key. */
  positions = new Map<string, SourcePosition>();
  readonly pace: Pace;
  private producer!: Producer;

  private constructor(
    private readonly session: Session,
    private readonly deployment: Deployment,
    private readonly name: string,
    private readonly options: WriterOptions,
  ) {
    this.pace = options.pace ?? new Pace(SOURCE_PACE);
  }

  /** Fences any other writer of this name. All that could write the same key must have the same name. */
  static async open(
    session: Session,
    deployment: Deployment,
    name: string,
    options: WriterOptions = {},
  ): Promise<SourceWriter> {
    const writer = new SourceWriter(session, deployment, name, options);
    await writer.fence();
    return writer;
  }

  outbox(): Outbox {
    return this.deployment.outbox(this.pace);
  }

  /** `full` says that more was waiting to be sent. */
  async commit(records: Outbox, key: string, position: SourcePosition, full = false): Promise<void> {
    await this.options.beforeSend?.();
    const before = JSON.stringify(this.positions.get(key));
    const after = JSON.stringify(position);
    let outbox = records;
    appenderOf(outbox, this.deployment.name('positions'))(key, Buffer.from(after));
    for (let failures = 1; ; failures++) {
      const loss = await this.attempt(outbox, full);
      if (!loss) {
        for (const { batches } of outbox.partitions.values()) batches.recycle();
        break;
      }
      if (failures >= MOST_FAILURES) {
        throw new Failure(
          `${failures} transactions in a row have failed (${loss.message}). Run the same command again to go on.`,
        );
      }
      this.deployment.say(`trying a transaction again: ${loss.message}`);
      await this.session.pause(backoffMs(failures));
      // The stored position tells whether the transaction went through.
      await this.fence();
      const stored = JSON.stringify(this.positions.get(key));
      if (stored === after) break;
      if (stored !== before) {
        throw new Failure(
          `another process is sending ${position.name} too. Let one of them finish: nothing is sent twice.`,
        );
      }
      outbox = repack(outbox, this.outbox());
    }
    this.positions.set(key, position);
  }

  /** Returns the error if the producer is lost. */
  private async attempt(outbox: Outbox, full: boolean): Promise<ProducerLost | undefined> {
    const { session, producer } = this;
    try {
      await paced(session, this.pace, { bytes: outbox.bytes, full }, async () => {
        await producer.send(outbox);
        // Writes go by a topic's name, so its id is checked once they are done.
        await confirmTopics(session, outbox.topics);
        await this.options.beforeCommit?.();
        await producer.end('commit');
      });
      return undefined;
    } catch (error) {
      if (error instanceof ProducerLost) return error;
      await this.deployment.abandon(producer);
      throw error;
    }
  }

  private async fence(): Promise<void> {
    const { session, deployment } = this;
    this.producer = await Producer.open(
      session,
      sourceTransactionalId(deployment, this.name),
      this.options.compression,
      this.pace,
    );
    this.positions = await readPositions(session, deployment);
    await checkPositionsAreWhole(session, deployment);
  }
}
