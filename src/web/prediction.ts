import { setImmediate as nextTurn } from 'node:timers/promises';
import { HTTPException } from 'hono/http-exception';
import { isObject } from '../formats/input/json/object';
import { textsToClassify } from '../formats/records/question';
import type { Abstention, MayAbstain, Prediction } from '../learn/predict/verdict';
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

export async function predictBatch(
  body: unknown,
  { info, predict }: ServedModel,
  maxBatch: number,
  abstention: Abstention,
): Promise<MayAbstain<Prediction>[]> {
  const records = isObject(body) ? body.records : undefined;
  if (!Array.isArray(records)) {
    throw refuse('The body has no list of records. Send an object such as {"records": ["...", {"text": "..."}]}.');
  }
  const most = Math.min(maxBatch, Math.floor(MOST_SCORES / info.categories.length));
  if (records.length > most) {
    throw refuse(`A batch may have ${most} records, and this one has ${records.length}. Send it in parts.`, 413);
  }
  const texts = records.map((record, i) => textsToClassify(record, info.fields, `Record ${i}`));
  const predictions: MayAbstain<Prediction>[] = [];
  for (let start = 0; start < texts.length; start += RECORDS_PER_TURN) {
    // Probes and other requests get their turn.
    if (start > 0) await nextTurn();
    predictions.push(...(await predict(texts.slice(start, start + RECORDS_PER_TURN), abstention)));
  }
  return predictions;
}
