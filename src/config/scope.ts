import { OptionError } from '../errors';
import type { Scope } from '../formats/scope';
import { UNIT_MS, type Window } from '../formats/window';
import { LIMITS } from '../limits';
import { about, optional, toggle, type Values } from './option';
import { converted, Refusal, text } from './schemas';

const OFF = 'off';
/** A default step is the longest of these that the window has at least two of. */
const DEFAULT_STEPS_MS = [UNIT_MS.d, UNIT_MS.h, UNIT_MS.m];
const LONGEST_MS = 100_000 * UNIT_MS.d;

function millisecondsOf(duration: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)([wdhms])$/.exec(duration) ?? [];
  const ms = Math.round(Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS]);
  if (ms > 0 && ms <= LONGEST_MS && ms % UNIT_MS.s === 0) return ms;
  throw new Refusal(`must be a duration from 1s to 100000d, such as 90s, 15m, 12h, 30d or 4w, not "${duration}"`);
}

export const idFieldOptions = about('Corrections and windows', {
  idField: optional('F', 'the field that holds the key for --upsert; on Kafka by default the record key', text),
});

export const timeFieldOptions = about('Corrections and windows', {
  timeField: optional(
    'F',
    "the field with the date or time for --window; on Kafka by default the record's timestamp",
    text,
  ),
});

export const scopeOptions = about('Corrections and windows', {
  upsert: toggle('a record replaces the earlier one with its key; a tombstone or a Debezium delete removes it'),
  ...idFieldOptions,
  window: optional(
    'DURATION|off',
    'count and learn only the reviews of so long a time up to the newest, such as 30d',
    converted(text, (value) => (value === OFF ? OFF : millisecondsOf(value))),
  ),
  windowStep: optional(
    'DURATION',
    'how far the window moves at a time (default: 1d, or for a short window 1h, 1m or 1s)',
    converted(text, millisecondsOf),
  ),
  ...timeFieldOptions,
});

type ScopeValues = Values<typeof scopeOptions>;

function windowFrom({ window, windowStep }: ScopeValues, stored: Window | undefined): Window | undefined {
  const storedMs = stored && stored.steps * stored.stepMs;
  const ms = window ?? storedMs;
  if (ms === OFF || ms === undefined) return undefined;
  const usualStepMs = DEFAULT_STEPS_MS.find((unit) => ms >= 2 * unit && ms % unit === 0) ?? UNIT_MS.s;
  const stepMs = windowStep ?? (ms === storedMs ? stored!.stepMs : usualStepMs);
  const steps = ms / stepMs;
  if (!Number.isInteger(steps)) throw new OptionError('--window must be a whole number of times --window-step.');
  if (steps > LIMITS.windowSteps) {
    throw new OptionError(
      `--window would have ${steps} steps, and the limit is ${LIMITS.windowSteps}. Give a longer --window-step.`,
    );
  }
  return { steps, stepMs };
}

function refuseUnused(value: unknown, flag: string, needed: string): void {
  if (value !== undefined) throw new OptionError(`${flag} has no effect without ${needed}. Add that, or leave it out.`);
}

/** Undefined if every review counts for ever. What was not given stays as it is stored. */
export function scopeFrom(values: ScopeValues, given: ReadonlySet<string>, stored?: Scope): Scope | undefined {
  const upsert = stored && !given.has('upsert') ? stored.upsert : values.upsert;
  const window = windowFrom(values, stored?.window);
  if (!upsert) refuseUnused(values.idField, '--id-field', '--upsert');
  if (!window) refuseUnused(values.windowStep, '--window-step', '--window');
  if (!window) refuseUnused(values.timeField, '--time-field', '--window');
  if (!upsert && !window) return undefined;
  return {
    upsert,
    idField: upsert ? (values.idField ?? stored?.idField) : undefined,
    typedIds: upsert && (!stored?.upsert || stored.typedIds) ? true : undefined,
    window,
    timeField: window && (values.timeField ?? stored?.timeField),
  };
}

/** The records of a file have no key of their own. Unless Kafka gives them one, they have no timestamp either. */
export function checkScopeOfFiles(scope: Scope | undefined, { getTimestamps }: { getTimestamps: boolean }): void {
  if (scope?.upsert && scope.idField === undefined) {
    throw new OptionError('--upsert needs the key of each record of a file. Name its field with --id-field.');
  }
  if (scope?.window && scope.timeField === undefined && !getTimestamps) {
    throw new OptionError('--window needs the time of each record of a file. Name its field with --time-field.');
  }
}
