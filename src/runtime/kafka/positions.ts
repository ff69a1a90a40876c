import { isDeepStrictEqual } from 'node:util';
import { checkVersion, Failure } from '../../errors';
import type { Compression } from './client/compression';
import { Producer, ProducerLost, type Outbox } from './client/producer';
import type { Session } from './client/session';
import { readTable } from './compacted';
import type { Pipeline } from './pipeline';

const VERSION = 1;

/** How much of one source is in the pipeline. The replay of dead letters is a source too. */
export interface Position {
  version: number;
  name: string;
  reviews: number;
  /** CRC-32 of those reviews' records, which tells a file that has grown from another that only starts the same. */
  digest: number;
  rejected: number;
  lastRejectedLine: number;
}

export const startOf = (name: string): Position => ({ version: VERSION, name, reviews: 0, digest: 0, rejected: 0, lastRejectedLine: 0 });

export async function readPositions(session: Session, pipeline: Pipeline): Promise<Map<string, Position>> {
  const positions = await readTable<Position>(session, pipeline.name('positions'));
  for (const { version } of positions.values()) checkVersion(pipeline.name('positions'), version, VERSION);
  return positions;
}

/** Commits records together with the position of their source, through outages, and never twice. */
export class SourceWriter {
  private producer!: Producer;
  /** What is committed, if anything. */
  position?: Position;

  private constructor(
    private readonly session: Session,
    private readonly pipeline: Pipeline,
    private readonly key: string,
    private readonly compression: Compression,
  ) {}

  static async open(session: Session, pipeline: Pipeline, key: string, compression: Compression = 'none'): Promise<SourceWriter> {
    const writer = new SourceWriter(session, pipeline, key, compression);
    writer.position = await writer.fence();
    return writer;
  }

  async commit(outbox: Outbox, position: Position): Promise<void> {
    outbox.to(this.pipeline.name('positions')).append(Buffer.from(this.key), Buffer.from(JSON.stringify(position)));
    for (;;) {
      try {
        await this.producer.commit(outbox);
        break;
      } catch (error) {
        if (!(error instanceof ProducerLost)) throw error;
        // The stored position tells whether the transaction went through.
        const stored = await this.fence();
        if (isDeepStrictEqual(stored, position)) break;
        if (!isDeepStrictEqual(stored, this.position)) {
          throw new Failure(`another process is sending ${position.name} too. Let one of them finish: nothing is sent twice.`);
        }
      }
    }
    this.position = position;
  }

  private async fence(): Promise<Position | undefined> {
    this.producer = await Producer.open(this.session, `${this.pipeline.access.prefix}.ingest.${this.key}`, this.compression);
    return (await readPositions(this.session, this.pipeline)).get(this.key);
  }
}
