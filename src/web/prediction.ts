import { setImmediate as nextTurn } from 'node:timers/promises';
import { HTTPException } from 'hono/http-exception';
import { unwrap } from '../formats/envelopes';
import { findName, quoted } from '../formats/field-names';
import { fieldNamesOf, planFields, reviewOf } from '../formats/fields';
import { isObject } from '../formats/json/object';
import { BadRecord } from '../formats/review';
import type { MayAbstain, Prediction } from '../learn/fitted-model';
import type { ServedModel } from './served-model';

/** Every prediction scores every category, so with very many categories this, and not --max-batch, bounds an answer. */
const MOST_SCORES = 250_000;
const RECORDS_PER_TURN = 100;

const refuse = (message: string, status: 400 | 413 = 400): HTTPException => new HTTPException(status, { message });

export function parseBody(body: string): unknown {
  try {
    return JSON.parse(body.replace(/^\ufeff/, ''));
  } catch {
    throw refuse('The body is not JSON. Send an object such as {"text": "..."}.');
  }
}

/** A record is a text, or an object with the fields that the model learnt from, or else with a field such as `text`. */
export function textsOf(record: unknown, fields: string[], which = 'The record'): string[] {
  if (typeof record === 'string') return [record];
  const values = isObject(record) ? record : {};
  const names = fieldNamesOf(unwrap(values), { textFields: fields });
  try {
    const plan = planFields(names, {
      textFields: fields.some((field) => findName(names, field)) ? fields : [],
      unlabelled: true,
    });
    if (plan.texts.length > 0) return reviewOf(values, plan).texts;
  } catch (error) {
    throw error instanceof BadRecord ? refuse(`${which} cannot be used: ${error.message}.`) : error;
  }
  throw refuse(
    `${which} has no text. Give a string, or an object with one of ${quoted([...new Set(['text', ...fields])])}.`,
  );
}

export async function predictBatch(
  body: unknown,
  { info, predict }: ServedModel,
  maxBatch: number,
  minConfidence?: number,
): Promise<MayAbstain<Prediction>[]> {
  const records = isObject(body) ? body.records : undefined;
  if (!Array.isArray(records)) {
    throw refuse('The body has no list of records. Send an object such as {"records": ["...", {"text": "..."}]}.');
  }
  const most = Math.min(maxBatch, Math.floor(MOST_SCORES / info.categories.length));
  if (records.length > most) {
    throw refuse(`A batch may have ${most} records, and this one has ${records.length}. Send it in parts.`, 413);
  }
  const texts = records.map((record, i) => textsOf(record, info.fields, `Record ${i}`));
  const predictions: MayAbstain<Prediction>[] = [];
  for (let start = 0; start < texts.length; start += RECORDS_PER_TURN) {
    // Probes and other requests get their turn.
    if (start > 0) await nextTurn();
    predictions.push(...predict(texts.slice(start, start + RECORDS_PER_TURN), minConfidence));
  }
  return predictions;
}
