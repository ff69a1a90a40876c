import { ByteWriter } from '../../../binary/bytes';
import { UsageError } from '../../../errors';
import type { FieldOptions } from '../../../formats/records/fields';
import { isTooDeep } from '../../../formats/input/json/parse';
import { BadRecord, type Review } from '../../../formats/review';
import { FIRST_STAGE } from '../../../stages/layouts';
import type { StoreReader } from '../../../store/store';
import type { Session } from '../client/connection/session';
import type { Outbox } from '../client/outbox';
import type { KafkaRecord } from '../client/protocol/record-batch';
import type { Deployment } from '../deployment/deployment';
import { Guard } from '../deployment/guard';
import { readPositions, startOf, type SourcePosition } from '../ingest/positions';
import { SourceWriter } from '../ingest/source-writer';
import { readAll } from '../records/compacted';
import { appenderOf } from '../records/parts';
import { recordOf } from '../records/raw';
import { ReviewDecoder } from '../records/review-decoder';
import { stamped, writeReview } from '../records/review-record';
import { appendChanges } from '../tasks/task-store';
import { allDeadLetters, markKeyOf, openDeadLetters, type DeadLetter, type Origin } from './dead-letters';

/*
 * After a replay, a dead letter's record is there twice: as it came, and as a copy that can be read. The copy is in the
 * input topic, or in the replays topic if the input is another team's. A mark
 * among the positions says so. A reset hands the marks to tokenize, which passes over the originals, whatever it could
 * make of them with its new settings.
 */

export const REPLAY_SOURCE = 'replay';
/**
 * A copy's key has the dead letter's id, and the original's partition and offset. The marks can be rebuilt from that.
 */
const COPY_KEY = /^chistream\.replay\/([\w-]+)(?:\/(\d+)\/(\d+))?$/;
/** In tokenize's store, this and an offset. */
const REPLAYED_PREFIX = 'r';

/** `origin` is null for a dead letter from a file. Older marks have none, and then the dead letter itself tells. */
interface Mark extends SourcePosition {
  origin?: Origin | null;
}

export interface Replayed {
  replayed: number;
  left: number;
  /** Why the first of those that are left cannot be read. */
  reason?: string;
}

function copyKeyOf({ id, origin }: DeadLetter): string {
  return `chistream.replay/${id}${origin ? `/${origin.partition}/${origin.offset}` : ''}`;
}

function appendMark(outbox: Outbox, deployment: Deployment, { id, origin }: Pick<DeadLetter, 'id' | 'origin'>): void {
  const mark: Mark = { ...startOf('a dead letter'), origin: origin ?? null };
  appenderOf(outbox, deployment.name('positions'))(markKeyOf(id), Buffer.from(JSON.stringify(mark)));
}

function encodeCopy({ codec }: Deployment, review: Review): Buffer {
  const out = new ByteWriter();
  codec.writeHeader('reviews', out);
  // The other fields are only carried along, and must not keep a review from being counted.
  const record = isTooDeep(review.record) ? {} : review.record;
  const textFields = Object.keys(record).filter((name) => review.texts.includes(record[name] as string));
  writeReview(out, stamped({ ...review, record }), textFields);
  return out.written();
}

function reviewOf(decoder: ReviewDecoder, { rejection }: DeadLetter, record: KafkaRecord): Review | BadRecord {
  // Only the start of such a record was kept.
  if (rejection.code === 'too-large') return new BadRecord(rejection.code, rejection.reason);
  try {
    return decoder.decode(record);
  } catch (error) {
    if (error instanceof BadRecord) return error;
    throw error;
  }
}

/** Sends the dead letters that can be read now, with these fields, to be counted. None is ever sent twice. */
export async function replay(session: Session, deployment: Deployment, fields: FieldOptions): Promise<Replayed> {
  if (fields.scope?.upsert) {
    throw new UsageError(
      'with --upsert a replayed record could replace a newer one. Have the producer send these rows again.',
    );
  }
  const { replayTopic } = deployment;
  const guard = new Guard(deployment, session);
  // After a reset these dead letters may no longer stand. A reset fences this writer before it reads the marks.
  const beforeCommit = async (): Promise<void> => void (await guard.checkGeneration());
  const writer = await SourceWriter.open(session, deployment, REPLAY_SOURCE, { beforeCommit });
  // The pipeline's own conditions skip a copy, and count it as that.
  const decoder = new ReviewDecoder(deployment, {
    ...fields,
    where: deployment.settings.fields.where,
    keepsSkipped: true,
  });
  const result: Replayed = { replayed: 0, left: 0 };
  const position = { ...(writer.positions.get(REPLAY_SOURCE) ?? startOf('the dead letters')) };
  let outbox = writer.outbox();
  const commit = async (full: boolean): Promise<void> => {
    await writer.commit(outbox, REPLAY_SOURCE, { ...position }, full);
    outbox = writer.outbox();
  };
  for await (const deadLetters of openDeadLetters(session, deployment)) {
    const records = deadLetters.map(({ rejection }) => recordOf(rejection));
    await decoder.prepare(records);
    for (const [i, deadLetter] of deadLetters.entries()) {
      const review = reviewOf(decoder, deadLetter, records[i]);
      if (review instanceof BadRecord) {
        result.left++;
        result.reason ??= review.message;
        continue;
      }
      const partition = position.reviews % deployment.partitionsOf(replayTopic);
      appenderOf(
        outbox,
        deployment.name(replayTopic),
        partition,
      )(copyKeyOf(deadLetter), encodeCopy(deployment, review));
      appendMark(outbox, deployment, deadLetter);
      position.reviews++;
      result.replayed++;
      if (outbox.bytes >= writer.pace.transactionBytes) await commit(true);
    }
  }
  if (outbox.bytes > 0) await commit(false);
  return result;
}

/** The records of the input that have a replayed copy. */
export async function replayedOrigins(session: Session, deployment: Deployment): Promise<Origin[]> {
  const marks = new Map(
    [...(await readPositions<Mark>(session, deployment))].filter(([key]) => key.startsWith(markKeyOf(''))),
  );
  const origins = [...marks.values()].flatMap(({ origin }) => origin ?? []);
  if ([...marks.values()].every(({ origin }) => origin !== undefined)) return origins;
  for await (const deadLetters of allDeadLetters(session, deployment)) {
    for (const { id, origin } of deadLetters) {
      const mark = marks.get(markKeyOf(id));
      if (origin && mark && mark.origin === undefined) origins.push(origin);
    }
  }
  return origins;
}

/** Reads the whole topic of the copies, and adds a mark for each. Returns their originals. */
export async function restoreMarks(session: Session, deployment: Deployment, outbox: Outbox): Promise<Origin[]> {
  const origins: Origin[] = [];
  for (let partition = 0; partition < deployment.partitionsOf(deployment.replayTopic); partition++) {
    for await (const records of readAll(session, { topic: deployment.name(deployment.replayTopic), partition })) {
      for (const { key } of records) {
        const parts = key && COPY_KEY.exec(key.toString());
        if (!parts) continue;
        const origin = parts[2] === undefined ? undefined : { partition: Number(parts[2]), offset: Number(parts[3]) };
        appendMark(outbox, deployment, { id: parts[1], origin });
        if (origin) origins.push(origin);
      }
    }
  }
  return origins;
}

/** Writes the originals into tokenize's changelog, before its first task of a generation starts. */
export function handToFirstStage(outbox: Outbox, deployment: Deployment, origins: Origin[]): void {
  for (const { partition, offset } of origins) {
    const change = { key: Buffer.from(`${REPLAYED_PREFIX}${offset}`), value: Buffer.from('1') };
    appendChanges(outbox, deployment.changelogOf(FIRST_STAGE, partition), [change]);
  }
}

export async function replayedOffsetsIn(store: StoreReader): Promise<Set<number>> {
  const offsets = new Set<number>();
  for await (const entries of store.scan(REPLAYED_PREFIX)) {
    for (const { key } of entries) offsets.add(Number(key.toString('latin1', REPLAYED_PREFIX.length)));
  }
  return offsets;
}
