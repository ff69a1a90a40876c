import { decodeRecord } from './bytes/encoding';
import { unwrap, type Unwrapped } from './envelopes';
import { quoted } from './field-names';
import { leafPaths } from './field-paths';
import {
  checkIsRow,
  checkTextSize,
  fieldNamesOf,
  isOfDump,
  isTextless,
  planFields,
  reviewOfUnwrapped,
  type FieldOptions,
  type FieldPlan,
} from './fields';
import type { Fields } from './json/object';
import { asObject, parseJson } from './json/parse';
import { BadRecord, type Review } from './review';

/*
 * A record that has no file around it, such as one of a topic. Its fields are chosen anew, and only those that are used
 * can make it fail.
 */

/** Reads JSON, or a Python literal. Throws BadRecord. */
export const valueOfJson = (bytes: Buffer): unknown => parseJson(decodeRecord(bytes, true));

/** Unwraps a decoded value. `around` are further fields that a flag may name. Throws BadRecord. */
export function openRecord(value: unknown, around?: Fields): Unwrapped {
  const unwrapped = unwrap(asObject(value));
  return around ? { ...unwrapped, fields: { ...around, ...unwrapped.fields } } : unwrapped;
}

/** Throws BadRecord. */
export function planRecord(unwrapped: Unwrapped, options: FieldOptions): FieldPlan {
  const { reviewText, category } = unwrapped.record;
  const isUndirected = !options.textFields.length && options.categoryField === undefined && !options.papers;
  // These two names outrank all others, so the usual record needs no search.
  if (isUndirected && typeof reviewText === 'string' && (typeof category === 'string' || options.unlabelled)) {
    return { options, texts: ['reviewText'], category: 'category', fallback: options.category };
  }
  return planFields(fieldNamesOf(unwrapped, options), options);
}

/**
 * Refuses a record that has none of the text fields, though it has text elsewhere: counting it as a review without
 * terms would hide the mistake. A file is checked as a whole, and a topic can only be checked a record at a time.
 */
function checkTextIsFound(unwrapped: Unwrapped, { options, texts, category }: FieldPlan): void {
  const { record } = unwrapped;
  const names = fieldNamesOf(unwrapped, options);
  // The dumps leave the text out of a review that has none.
  if (isOfDump(record) || texts.some((name) => names.includes(name))) return;
  const mayHoldText = (value: unknown): boolean =>
    typeof value === 'string' ? value.trim() !== '' : typeof value === 'object' && value !== null;
  if (!Object.entries(record).some(([name, value]) => name !== category && mayHoldText(value))) return;
  const lack = texts.length ? `no field ${quoted(texts)}` : 'no field that is known to hold text';
  const fields = quoted(leafPaths(record));
  throw new BadRecord('no-text', `the record has ${lack}; its fields are ${fields}; name one with --text-field`);
}

/** `mayLackText` is as for `reviewOfUnwrapped`. Throws BadRecord. */
export function reviewFromRecord(unwrapped: Unwrapped, options: FieldOptions, mayLackText = false): Review {
  checkIsRow(unwrapped);
  const plan = planRecord(unwrapped, options);
  const review = reviewOfUnwrapped(unwrapped, plan, mayLackText);
  if (isTextless(review)) checkTextIsFound(unwrapped, plan);
  if (!review.texts.length) review.texts.push('');
  checkTextSize(review);
  return review;
}
