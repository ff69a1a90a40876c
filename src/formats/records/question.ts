import { InputError } from '../../errors';
import { unwrap } from './envelopes';
import { quoted } from './field-names';
import { isObject } from '../input/json/object';
import { planRecord, reviewOf } from './mapper';
import { BadRecord } from '../review';

/**
 * The texts of what a program asks a model about. That is a text, or an object with the fields that the model learnt
 * from, or else with a field such as `text`. `which` names it in the InputError.
 */
export function textsToClassify(record: unknown, fields: string[], which = 'The record'): string[] {
  if (typeof record === 'string') return [record];
  const values = isObject(record) ? record : {};
  try {
    const plan = planRecord(unwrap(values), { textFields: [], preferredTextFields: fields, unlabelled: true });
    if (plan.texts.length > 0) return reviewOf(values, plan).texts;
  } catch (error) {
    throw error instanceof BadRecord
      ? new InputError(`${which} cannot be used: ${error.message}.`, { cause: error })
      : error;
  }
  throw new InputError(
    `${which} has no text. Give a string, or an object with one of ${quoted([...new Set(['text', ...fields])])}.`,
  );
}
