import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import * as v from 'valibot';
import { messageOf } from '../errors';

/*
 * The kinds of value that options have. Each schema takes the typed value that a program gives, and also the text that
 * a flag, a variable or a configuration file gives. Its message completes a sentence that begins with the option's
 * name.
 */

/** `Given` is the typed form. */
export type Schema<Given, Value = Given> = v.GenericSchema<Given, Value>;

/** Thrown by the function of `converted` to refuse a value. */
export class Refusal extends Error {}

const SHOWN_CHARACTERS = 80;

/** A program may give anything, of any size. */
function shown(value: unknown): string {
  const options = { depth: 0, maxArrayLength: 5, breakLength: Infinity };
  const whole = typeof value === 'object' ? inspect(value, options) : `"${String(value)}"`;
  return whole.length > SHOWN_CHARACTERS ? `${whole.slice(0, SHOWN_CHARACTERS)}...` : whole;
}

/** Passes the value through a function, which may throw a Refusal. */
export function converted<Given, From, To>(
  schema: Schema<Given, From>,
  convert: (value: From) => To,
): Schema<Given, To> {
  return v.pipe(
    schema,
    v.rawTransform(({ dataset, addIssue, NEVER }) => {
      try {
        return convert(dataset.value);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        addIssue({ message: error.message, input: error });
        return NEVER;
      }
    }),
  );
}

/** Gives a schema one message for whatever is wrong, which shows the value as it was given. */
export function expecting<Given, Value = Given>(
  what: string,
  schema: v.GenericSchema<unknown, Value>,
): Schema<Given, Value> {
  return converted(v.any() as Schema<Given>, (given) => {
    const result = v.safeParse(schema, given);
    if (result.success) return result.output;
    throw new Refusal(`must be ${what}, not ${shown(given)}`);
  });
}

export const text: Schema<string> = v.string('must be text');

const numeric = v.union([v.number(), v.pipe(v.string(), v.trim(), v.nonEmpty(), v.transform(Number))]);
const rangeOf = (min: number, max: number): string =>
  max === Infinity ? `of at least ${min}` : `from ${min} to ${max}`;

export function number(min: number, max = Infinity): Schema<number> {
  return expecting(`a number ${rangeOf(min, max)}`, v.pipe(numeric, v.finite(), v.minValue(min), v.maxValue(max)));
}

export function integer(min: number, max = Infinity): Schema<number> {
  const schema = v.pipe(numeric, v.safeInteger(), v.minValue(min), v.maxValue(max));
  return expecting(`a whole number ${rangeOf(min, max)}`, schema);
}

export function oneOf<const T extends string>(choices: readonly T[]): Schema<T> {
  return expecting<T>(`one of ${choices.join(', ')}`, v.picklist(choices));
}

const TRUE_WORDS = ['true', '1', 'yes', 'on'];
const FALSE_WORDS = ['false', '0', 'no', 'off'];

export const boolean: Schema<boolean> = expecting(
  'true or false',
  v.pipe(
    v.union([v.boolean(), v.number(), v.string()]),
    v.transform((value) => String(value).toLowerCase()),
    v.picklist([...TRUE_WORDS, ...FALSE_WORDS]),
    v.transform((word) => TRUE_WORDS.includes(word)),
  ),
);

/** One value or several. In a text, commas separate them. */
export function listOf<Given, Value>(item: Schema<Given, Value>): Schema<Given | readonly Given[], Value[]> {
  const itemsOf = (given: unknown): Given[] =>
    (typeof given === 'string' ? given.split(',').map((each) => each.trim()) : [given].flat()) as Given[];
  return v.pipe(v.any(), v.transform(itemsOf), v.array(item), v.nonEmpty('needs a value'));
}

/** A value, or a word that stands for none. */
export function orWord<const Word extends string, Given, Value>(
  word: Word,
  schema: Schema<Given, Value>,
): Schema<Given | Word, Value | undefined> {
  return converted(v.any() as Schema<Given | Word>, (given) => {
    if (given === word) return undefined;
    const result = v.safeParse(schema, given);
    if (result.success) return result.output;
    throw new Refusal(result.issues[0].message.replace('must be', `must be ${word} or`));
  });
}

/** It may hold a password, so the message does not repeat it. */
export const url: Schema<string, URL> = converted(text, (value) => {
  if (/^https?:\/\//.test(value) && URL.canParse(value)) return new URL(value);
  throw new Refusal('must be a URL that starts with http:// or https://');
});

/** A name and its value. The message does not repeat them, as the value may be a secret. */
export const assignment: Schema<string, [string, string]> = converted(text, (pair) => {
  const parts = /^([\w.-]+)=(\P{Cc}*)$/u.exec(pair.trim());
  if (!parts) throw new Refusal('must be NAME=VALUE');
  return [parts[1], parts[2]];
});

export function readNamedFile(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch (error) {
    throw new Refusal(`names a file that cannot be read: ${messageOf(error)}`, { cause: error });
  }
}

/** A password or token in a file, less the line end that an editor adds. */
export const secretFile: Schema<string> = converted(text, (file) => readNamedFile(file).replace(/\r?\n$/, ''));
