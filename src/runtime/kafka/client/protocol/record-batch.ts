import { crc32c } from '@node-rs/crc32';
import { BufferPool, ByteReader, ByteWriter } from '../../../../binary/bytes';
import { CODECS, compress, decompress, type Compression } from './compression';

/*
 * Kafka's record batch, version 2. kafkajs spends 22 µs on each record that it writes, checks no CRC, and overflows the
 * stack on a large batch, so both directions are done here, on one buffer a batch.
 */

// Where the header's fields are.
const BASE_OFFSET = 0;
const LENGTH = 8;
const LEADER_EPOCH = 12;
const MAGIC = 16;
const CRC = 17;
const ATTRIBUTES = 21;
const LAST_OFFSET_DELTA = 23;
const FIRST_TIMESTAMP = 27;
const MAX_TIMESTAMP = 35;
const PRODUCER_ID = 43;
const PRODUCER_EPOCH = 51;
const BASE_SEQUENCE = 53;
const COUNT = 57;
const RECORDS = 61;
const CODEC_BITS = 0x07;
/** The broker has set the time of the batch, and those of its records do not count. */
const APPEND_TIME = 0x08;
const TRANSACTIONAL = 0x10;
const CONTROL = 0x20;
const NO_TIMESTAMP = -1;

/** Under a broker's default limit of 1 MiB, with room for what compression may add. */
export const MOST_BATCH_BYTES = 1_000_000;
const FIRST_BYTES = 1 << 15;
/** Those of one transaction of ingest. */
const SPARE_BATCHES = 24;
const pool = new BufferPool(MOST_BATCH_BYTES, SPARE_BATCHES);

export interface KafkaRecord {
  offset: number;
  key: Buffer | null;
  value: Buffer | null;
  headers?: Map<string, Buffer | null>;
  /** Milliseconds since the epoch. */
  timestamp?: number;
}

export interface Header {
  key: Buffer;
  value: Buffer;
}

export interface Stamp {
  producerId: string;
  producerEpoch: number;
  sequence: number;
}

/** Lengths are zigzag varints, and -1 stands for null. */
const zigzag = (length: number): number => (length < 0 ? 1 : 2 * length);
const unzigzag = (value: number): number => (value % 2 ? -(value + 1) / 2 : value / 2);
const varintBytes = (value: number): number => Math.max(1, Math.ceil((32 - Math.clz32(value)) / 7));
const fieldBytes = (field: Uint8Array | null): number => (field ? varintBytes(2 * field.length) + field.length : 1);

/** The records for one partition, in as many batches as they need. */
export class Batches {
  readonly list: { records: ByteWriter; count: number }[] = [];
  bytes = 0;

  /** A record that is larger than `batchBytes` gets a batch of its own. */
  constructor(private readonly batchBytes = MOST_BATCH_BYTES) {}

  append(key: Uint8Array | null, value: Uint8Array | null, header?: Header): void {
    const fields =
      fieldBytes(key) + fieldBytes(value) + 1 + (header ? fieldBytes(header.key) + fieldBytes(header.value) : 0);
    let batch = this.list.at(-1);
    if (!batch || batch.records.length + fields + 16 > this.batchBytes) {
      batch = { records: new ByteWriter(FIRST_BYTES), count: 0 };
      this.list.push(batch);
    }
    const { records } = batch;
    // Most batches are either tiny or full, so there is one step of growth and not many copies.
    if (records.length + fields + 16 > FIRST_BYTES && records.buffer.length === FIRST_BYTES) {
      if (this.batchBytes === pool.bytes) records.moveTo(pool.take());
      else records.reserve(this.batchBytes - records.length);
    }
    const offsetDelta = zigzag(batch.count++);
    records.varint(zigzag(2 + varintBytes(offsetDelta) + fields));
    // No attributes, and the batch's own timestamp.
    records.varint(0);
    records.varint(0);
    records.varint(offsetDelta);
    writeField(records, key);
    writeField(records, value);
    records.varint(header ? zigzag(1) : 0);
    if (header) {
      writeField(records, header.key);
      writeField(records, header.value);
    }
    this.bytes += fields;
  }

  get count(): number {
    return this.list.reduce((sum, { count }) => sum + count, 0);
  }

  /** Gives back their memory, once they are committed. */
  recycle(): void {
    for (const { records } of this.list.splice(0)) pool.give(records.buffer.buffer);
  }

  /** What was appended, in order. */
  records(): KafkaRecord[] {
    return this.list.flatMap(({ records, count }) => decodeRecords(records.written(), count, 0));
  }
}

function writeField(out: ByteWriter, field: Uint8Array | null): void {
  out.varint(zigzag(field ? field.length : -1));
  if (field) out.bytes(field);
}

/** For a batch that belongs to no producer and no transaction. */
export const NO_STAMP: Stamp = { producerId: '-1', producerEpoch: -1, sequence: -1 };

/** The header and the body of a batch. */
export async function seal(
  { records, count }: Batches['list'][number],
  stamp: Stamp,
  compression: Compression,
): Promise<[Buffer, Buffer]> {
  const body = await compress(compression, records.written());
  const header = Buffer.alloc(RECORDS);
  const now = BigInt(Date.now());
  header.writeInt32BE(RECORDS - LEADER_EPOCH + body.length, LENGTH);
  header.writeInt32BE(-1, LEADER_EPOCH);
  header.writeInt8(2, MAGIC);
  header.writeInt16BE((stamp === NO_STAMP ? 0 : TRANSACTIONAL) | CODECS.indexOf(compression), ATTRIBUTES);
  header.writeInt32BE(count - 1, LAST_OFFSET_DELTA);
  header.writeBigInt64BE(now, FIRST_TIMESTAMP);
  header.writeBigInt64BE(now, MAX_TIMESTAMP);
  header.writeBigInt64BE(BigInt(stamp.producerId), PRODUCER_ID);
  header.writeInt16BE(stamp.producerEpoch, PRODUCER_EPOCH);
  header.writeInt32BE(stamp.sequence, BASE_SEQUENCE);
  header.writeInt32BE(count, COUNT);
  header.writeUInt32BE(crc32c(body, crc32c(header.subarray(ATTRIBUTES))), CRC);
  return [header, body];
}

/** A batch as it was fetched. Its records are decoded only if they are wanted. */
export class FetchedBatch {
  readonly baseOffset: number;
  /** The offset after the batch. Compaction may have removed any of the records before it, even all. */
  readonly nextOffset: number;
  /** Counts the partition's leaders. It is that of the leader who wrote the batch. */
  readonly leaderEpoch: number;
  readonly producerId: string;
  readonly transactional: boolean;
  /** Whether it holds the marker that ends a transaction. */
  readonly control: boolean;

  constructor(private readonly bytes: Buffer) {
    this.baseOffset = Number(bytes.readBigInt64BE(BASE_OFFSET));
    if (bytes[MAGIC] !== 2) {
      throw new Error(`the batch at offset ${this.baseOffset} has the format of Kafka before 0.11`);
    }
    if (crc32c(bytes.subarray(ATTRIBUTES)) !== bytes.readUInt32BE(CRC)) {
      throw new Error(`the batch at offset ${this.baseOffset} fails its checksum`);
    }
    this.nextOffset = this.baseOffset + bytes.readInt32BE(LAST_OFFSET_DELTA) + 1;
    this.leaderEpoch = bytes.readInt32BE(LEADER_EPOCH);
    this.producerId = String(bytes.readBigInt64BE(PRODUCER_ID));
    this.transactional = (bytes.readInt16BE(ATTRIBUTES) & TRANSACTIONAL) !== 0;
    this.control = (bytes.readInt16BE(ATTRIBUTES) & CONTROL) !== 0;
  }

  /** The whole batches of a fetch. The broker may cut the last one short. */
  static split(bytes: Buffer): FetchedBatch[] {
    const batches: FetchedBatch[] = [];
    for (let at = 0; at + RECORDS <= bytes.length;) {
      const end = at + LEADER_EPOCH + bytes.readUInt32BE(at + LENGTH);
      if (end > bytes.length) break;
      batches.push(new FetchedBatch(bytes.subarray(at, end)));
      at = end;
    }
    return batches;
  }

  /** A marker's key is a version and a type, and type 0 is an abort. */
  get isAbortMarker(): boolean {
    return this.control && this.decode(this.bytes.subarray(RECORDS))[0]?.key?.readInt16BE(2) === 0;
  }

  async records(): Promise<KafkaRecord[]> {
    if (this.bytes.readInt32BE(COUNT) === 0) return [];
    return this.decode(await decompress(this.bytes.readInt16BE(ATTRIBUTES) & CODEC_BITS, this.bytes.subarray(RECORDS)));
  }

  private decode(body: Buffer): KafkaRecord[] {
    const { bytes } = this;
    const isAppendTime = (bytes.readInt16BE(ATTRIBUTES) & APPEND_TIME) !== 0;
    const baseTime = Number(bytes.readBigInt64BE(isAppendTime ? MAX_TIMESTAMP : FIRST_TIMESTAMP));
    const timeAt = (delta: number): number => (isAppendTime ? baseTime : baseTime + delta);
    return decodeRecords(body, bytes.readInt32BE(COUNT), this.baseOffset, timeAt);
  }
}

function decodeRecords(
  body: Buffer,
  count: number,
  baseOffset: number,
  timeAt?: (delta: number) => number,
): KafkaRecord[] {
  const reader = new ByteReader(body);
  const field = (): Buffer | null => {
    const length = unzigzag(reader.varint());
    return length < 0 ? null : reader.take(length);
  };
  const records: KafkaRecord[] = [];
  for (let left = count; left > 0; left--) {
    // The length and the attributes.
    reader.varint();
    reader.at++;
    const timeDelta = unzigzag(reader.varint());
    const time = timeAt?.(timeDelta);
    const record: KafkaRecord = {
      offset: baseOffset + unzigzag(reader.varint()),
      key: field(),
      value: field(),
      headers: undefined,
      timestamp: time === NO_TIMESTAMP ? undefined : time,
    };
    for (let headers = unzigzag(reader.varint()); headers > 0; headers--) {
      record.headers ??= new Map();
      record.headers.set(String(field()), field());
    }
    records.push(record);
  }
  return records;
}
