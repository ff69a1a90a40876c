import { DataLoss, Failure, messageOf } from '../../../errors';
import type { Routes } from './connection/routes';
import type { Session } from './connection/session';
import { checkHistory, divergence, type LogMark } from './log-history';
import { offsetOf } from './offsets';
import { describeOpenTransaction } from './open-transactions';
import { withoutAborted } from './protocol/aborted';
import { codeOf, type TopicPartition } from './protocol/errors';
import { fetchRequest, type FetchAnswer } from './protocol/fetch';
import { FetchedBatch, type KafkaRecord } from './protocol/record-batch';

const DEFAULT_FETCH_BYTES = 4 << 20;
const LEAST_FETCH_BYTES = 16 << 10;
/** After a quota has halved the size of fetches, each one that passes makes the next larger by this factor. */
const FETCH_GROWTH = 1.25;
/** A small fetch can unpack to any size. The batches past this much memory are left for the next one. */
const UNPACKED_BYTES = 32 << 20;
const RECORD_BYTES = 300;
/** An open transaction that holds the reader for this long is named. */
const BLOCKED_MS = 5000;
const STARVED_MS = 30_000;
const OUT_OF_RANGE_RETRY_MS = 100;

export interface Fetched {
  records: KafkaRecord[];
  /** The offset to read next. It moves past markers and emptied batches, which kafkajs's consumer does not report. */
  position: number;
  /** How far the partition can be read now. */
  stable: number;
}

/** The offset to read is not in the log, which holds [start, end). */
export class OutOfRange extends DataLoss {
  constructor({ topic, partition }: TopicPartition, offset: number, start: number, end: number) {
    const cause =
      offset < start
        ? "records were deleted before they were read, most likely by retention. If so, raise the topic's retention."
        : 'the topic was truncated or made anew.';
    super(`${topic} partition ${partition} holds offsets ${start} to ${end}, and ${offset} is needed: ${cause}`);
  }
}

function starved({ topic, partition }: TopicPartition, offset: number): Error {
  return new Error(
    `the quota does not let the batch at offset ${offset} of ${topic} partition ${partition} through. ` +
      "If this lasts, raise consumer_byte_rate above a tenth of that batch's size.",
  );
}

/** Reads the committed records of one partition. A session serves one fetch at a time. */
export class PartitionReader {
  /** The open transaction that has held the reader for some time, in words. */
  blockedBy?: string;
  private blocked?: { offset: number; since: number };
  private quotaBytes = Infinity;
  private polled = false;

  /** `mark` is the furthest that was ever read, by this reader or an earlier one. */
  constructor(
    private readonly session: Session,
    private readonly where: TopicPartition,
    public position: number,
    public mark?: LogMark,
  ) {}

  /** Waits up to `waitMs` for something to read. An offset outside the log is an error, never a reset. */
  async poll(waitMs: number, maxBytes = DEFAULT_FETCH_BYTES): Promise<Fetched> {
    const answer = await this.fetch(this.blocked ? Math.min(waitMs, BLOCKED_MS) : waitMs, maxBytes);
    const batches = await this.decoding(() => FetchedBatch.split(answer.batches));
    await this.checkContinuity(batches[0]);
    const records = await this.decoding(() => this.advance(batches, answer));
    await this.noteBlockage(answer);
    return { records, position: this.position, stable: answer.stable };
  }

  /** Reads up to an offset that the partition has reached. It waits for open transactions before it to end. */
  async *until(end: number, maxBytes?: number): AsyncIterable<Fetched> {
    while (this.position < end) yield await this.poll(500, maxBytes);
  }

  private async advance(batches: FetchedBatch[], { aborted }: FetchAnswer): Promise<KafkaRecord[]> {
    const committed = new Set(withoutAborted(batches, aborted));
    const records: KafkaRecord[] = [];
    let unpacked = 0;
    for (const batch of batches) {
      for (const record of committed.has(batch) ? await batch.records() : []) {
        if (record.offset >= this.position) records.push(record);
        unpacked += RECORD_BYTES + (record.value?.length ?? 0);
      }
      this.position = Math.max(this.position, batch.nextOffset);
      if (batch.leaderEpoch >= 0 && batch.nextOffset > (this.mark?.offset ?? 0)) {
        this.mark = { offset: batch.nextOffset, epoch: batch.leaderEpoch };
      }
      if (unpacked > UNPACKED_BYTES) break;
    }
    return records;
  }

  private async decoding<T>(work: () => T | Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      const { topic, partition } = this.where;
      throw new Failure(`cannot read ${topic} partition ${partition}: ${messageOf(error)}. Check the broker's disk.`, {
        cause: error,
      });
    }
  }

  /** A log is only ever cut short when its leader changes, so a batch of the same epoch needs no question. */
  private async checkContinuity(next: FetchedBatch | undefined): Promise<void> {
    const { mark, polled } = this;
    this.polled = true;
    if (!mark || (polled && (!next || next.leaderEpoch === mark.epoch))) return;
    const epochWentBack =
      next && next.nextOffset > mark.offset && next.leaderEpoch >= 0 && next.leaderEpoch < mark.epoch;
    if (epochWentBack) throw divergence(this.where, mark);
    await checkHistory(this.session, this.where, mark);
  }

  private async noteBlockage({ stable, end }: FetchAnswer): Promise<void> {
    const isBlocked = this.position >= stable && stable < end;
    if (!isBlocked || this.blocked?.offset !== stable) {
      this.blocked = isBlocked ? { offset: stable, since: Date.now() } : undefined;
      this.blockedBy = undefined;
      return;
    }
    if (Date.now() - this.blocked.since < BLOCKED_MS) return;
    this.blockedBy ??= await describeOpenTransaction(this.session, this.where, stable);
    this.session.options.onBlocked?.(this.blockedBy);
  }

  /** The link holds back each fetch for as long as a quota asks. One that is too large for the quota never passes. */
  private async fetch(waitMs: number, maxBytes: number): Promise<FetchAnswer> {
    const startedAt = Date.now();
    for (;;) {
      const bytes = Math.floor(Math.min(maxBytes, this.quotaBytes));
      const answer = await this.fetchInRange(waitMs, bytes);
      this.quotaBytes = answer ? FETCH_GROWTH * this.quotaBytes : Math.max(bytes / 2, LEAST_FETCH_BYTES);
      if (answer) return answer;
      const waitedMs = Date.now() - startedAt;
      if (waitedMs >= STARVED_MS) this.session.options.onRetry?.(starved(this.where, this.position), waitedMs);
    }
  }

  private async fetchInRange(waitMs: number, maxBytes: number): Promise<FetchAnswer | undefined> {
    const { session, where, position } = this;
    const send = async (routes: Routes): Promise<FetchAnswer | undefined> => {
      const { link, epoch } = await routes.leaderWithEpoch(where, 'fetch');
      return link.send(fetchRequest(where, epoch, position, waitMs, maxBytes), waitMs);
    };
    for (;;) {
      try {
        return await session.call(send);
      } catch (error) {
        if (codeOf(error) !== 'OFFSET_OUT_OF_RANGE') throw error;
        const start = await offsetOf(session, where, 'start');
        const end = await offsetOf(session, where, 'end');
        if (position < start || position > end) throw new OutOfRange(where, position, start, end);
        // A new leader can refuse an offset that it accepts a moment later.
        session.options.onRetry?.(error as Error, 0);
        await session.pause(OUT_OF_RANGE_RETRY_MS);
      }
    }
  }
}
