import { isUtf8 } from 'node:buffer';
import { rejectionOf, type Rejection } from '../../../formats/review';
import type { KafkaRecord } from '../client/protocol/record-batch';

/* A dead letter keeps its record's bytes as text, from which a replay gets them back. */

const BASE64 = 'base64:';

function rawOf(bytes: Buffer): string {
  const text = bytes[0] !== 0 && isUtf8(bytes) ? bytes.toString() : BASE64;
  return text.startsWith(BASE64) ? BASE64 + bytes.toString('base64') : text;
}

const bytesOf = (raw: string): Buffer =>
  raw.startsWith(BASE64) ? Buffer.from(raw.slice(BASE64.length), 'base64') : Buffer.from(raw);

/** The rejection for a BadRecord. Any other error is thrown again. */
export function rejectRecord(error: unknown, file: string, { offset, key, value, headers }: KafkaRecord): Rejection {
  const rejection = { ...rejectionOf(error, file, offset, ''), raw: value ? rawOf(value) : '' };
  if (key) rejection.key = rawOf(key);
  if (headers) {
    rejection.headers = Object.fromEntries([...headers].map(([name, bytes]) => [name, bytes && rawOf(bytes)]));
  }
  return rejection;
}

export function recordOf({ line, code, raw, key, headers, timestamp }: Rejection): KafkaRecord {
  const entries = Object.entries(headers ?? {});
  return {
    offset: line,
    timestamp,
    key: key === undefined ? null : bytesOf(key),
    value: code === 'tombstone' ? null : bytesOf(raw),
    headers: new Map(entries.map(([name, text]) => [name, text === null ? null : bytesOf(text)])),
  };
}
