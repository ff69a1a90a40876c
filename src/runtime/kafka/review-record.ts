import { ByteReader } from '../../bytes';
import type { Review } from '../../formats/review';
import { WIRE_HEADER_BYTES } from './codec';

const isString = (value: unknown): boolean => typeof value === 'string';
const isInt = (value: unknown): boolean => value === ((value as number) | 0);

/** The optional fields of topics/review.avsc, and the values that fit each. */
const DUMP_FIELDS = new Map<string, (value: unknown) => boolean>([
  ['reviewerID', isString],
  ['asin', isString],
  ['reviewerName', isString],
  ['helpful', (value) => Array.isArray(value) && value.every((item) => typeof item === 'number' && isInt(item))],
  ['overall', (value) => typeof value === 'number'],
  ['summary', isString],
  ['unixReviewTime', (value) => Number.isInteger(value) && Math.abs(value as number) < 2 ** 52],
  ['reviewTime', isString],
]);

const NO_TEXTS: string[] = [];
const withBigInts = (_key: string, value: unknown): unknown => (typeof value === 'bigint' ? String(value) : value);

/** A review as a value of topics/review.avsc. `textFields` are the record's fields that its texts came from. */
export function toRecord({ category, texts, record }: Review, textFields: string[]): Record<string, unknown> {
  const value: Record<string, unknown> = {
    category,
    reviewText: texts[0] ?? '',
    moreTexts: texts.length > 1 ? texts.slice(1) : NO_TEXTS,
    ...{ reviewerID: null, asin: null, reviewerName: null, helpful: null, overall: null, summary: null, unixReviewTime: null, reviewTime: null, extra: null },
  };
  let extra: [string, unknown][] | undefined;
  for (const name in record) {
    const field = record[name];
    if (textFields.includes(name) || (name === 'category' && field === category)) continue;
    if (DUMP_FIELDS.get(name)?.(field)) value[name] = field;
    else (extra ??= []).push([name, field]);
  }
  if (extra) value.extra = JSON.stringify(Object.fromEntries(extra), withBigInts);
  return value;
}

/** The category and texts, which come first in topics/review.avsc. Reading no further halves the cost. Undefined if the bytes do not fit. */
export function readOwnRecord(value: Buffer): Pick<Review, 'category' | 'texts'> | undefined {
  const reader = new ByteReader(value, WIRE_HEADER_BYTES);
  // Avro's numbers are zigzag varints. None here is negative as ingest writes them; other writers get the general decoder.
  const count = (): number => {
    const zigzag = reader.varint();
    if (zigzag % 2 || reader.at + zigzag / 2 > value.length) reader.at = Infinity;
    return reader.at === Infinity ? 0 : zigzag / 2;
  };
  const string = (): string => {
    const length = count();
    return value.toString('utf8', reader.at, (reader.at += length));
  };
  const category = string();
  const texts = [string()];
  for (let block = count(); block > 0; block = count()) while (block-- > 0) texts.push(string());
  return reader.at < value.length ? { category, texts } : undefined;
}
