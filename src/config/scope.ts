import { OptionError } from '../errors';
import { shortestSpanOf, type Scope } from '../formats/scope';
import { UNIT_MS, type Trend, type Window } from '../formats/window';
import { LIMITS } from '../limits';
import { about, optional, toggle, type Values } from './option';
import { converted, number, Refusal, text } from './schemas';

const OFF = 'off';
const DEFAULT_STEPS_MS = [UNIT_MS.d, UNIT_MS.h, UNIT_MS.m];
const DEFAULT_ALPHA = 0.05;
const LEAST_ALPHA = 1e-100;
const DEFAULT_MIN_LIFT = 2;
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
    "the field with the date or time for --window and --trend; on Kafka by default the record's timestamp",
    text,
  ),
});

const durationOrOff = converted(text, (value) => (value === OFF ? OFF : millisecondsOf(value)));

export const stepOptions = about('Corrections and windows', {
  windowStep: optional(
    'DURATION',
    'how far the window and the trend move at a time (default: 1d, or for short ones 1h, 1m or 1s)',
    converted(text, millisecondsOf),
  ),
});

export const trendOptions = about('Rising terms', {
  trend: optional(
    'DURATION|off',
    'list the terms that rise in the reviews of so long a time up to the newest, such as 7d; it needs no categories',
    durationOrOff,
  ),
  trendAlpha: optional(
    'P',
    `the chance that a snapshot lists any term though nothing has changed (default: ${DEFAULT_ALPHA})`,
    number(LEAST_ALPHA, 1),
  ),
  minLift: optional(
    'X',
    `list only the terms that have become at least X times as frequent (default: ${DEFAULT_MIN_LIFT})`,
    number(1),
  ),
});

export const scopeOptions = {
  ...about('Corrections and windows', {
    upsert: toggle('a record replaces the earlier one with its key; a tombstone or a Debezium delete removes it'),
    ...idFieldOptions,
    window: optional(
      'DURATION|off',
      'count and learn only the reviews of so long a time up to the newest, such as 30d',
      durationOrOff,
    ),
    ...stepOptions,
    ...timeFieldOptions,
  }),
  ...trendOptions,
};

type ScopeValues = Partial<Values<typeof scopeOptions>>;

/** The lengths of the window and of the trend, in milliseconds. */
interface Lengths {
  window?: number;
  trend?: number;
}

function lengthOf(given: number | typeof OFF | undefined, stored: Window | undefined): number | undefined {
  return given === OFF ? undefined : (given ?? (stored && stored.steps * stored.stepMs));
}

/**
 * A stored step stays for as long as the window does, or without one the trend, if the trend fits it. Otherwise the step
 * is the longest unit that both are made of, and that the window has at least two of.
 */
function defaultStepMs({ window, trend }: Lengths, stored: Scope | undefined): number {
  const fits = (stepMs: number): boolean => (window ?? 0) % stepMs === 0 && (trend ?? 0) % stepMs === 0;
  const kept = window === undefined ? stored?.trend : stored?.window;
  if (kept && lengthOf(undefined, kept) === (window ?? trend) && fits(kept.stepMs)) return kept.stepMs;
  return DEFAULT_STEPS_MS.find((unit) => fits(unit) && (window ?? Infinity) >= 2 * unit) ?? UNIT_MS.s;
}

function inSteps(flag: string, length: number, stepMs: number): Window {
  const steps = length / stepMs;
  if (!Number.isInteger(steps)) throw new OptionError(`${flag} must be a whole number of times --window-step.`);
  if (steps > LIMITS.windowSteps) {
    throw new OptionError(
      `${flag} would have ${steps} steps, and the limit is ${LIMITS.windowSteps}. Give a longer --window-step.`,
    );
  }
  return { steps, stepMs };
}

function spansFrom(values: ScopeValues, stored: Scope | undefined): { window?: Window; trend?: Trend } {
  const window = lengthOf(values.window, stored?.window);
  const trend = lengthOf(values.trend, stored?.trend);
  if (window !== undefined && trend !== undefined && trend >= window) {
    throw new OptionError(
      '--trend must be shorter than --window, or no earlier reviews would be left to compare with.',
    );
  }
  const stepMs = values.windowStep ?? defaultStepMs({ window, trend }, stored);
  const alpha = values.trendAlpha ?? stored?.trend?.alpha ?? DEFAULT_ALPHA;
  const minLift = values.minLift ?? stored?.trend?.minLift ?? DEFAULT_MIN_LIFT;
  return {
    window: window === undefined ? undefined : inSteps('--window', window, stepMs),
    trend: trend === undefined ? undefined : { ...inSteps('--trend', trend, stepMs), alpha, minLift },
  };
}

function refuseUnused(value: unknown, flag: string, needed: string): void {
  if (value !== undefined) throw new OptionError(`${flag} has no effect without ${needed}. Add that, or leave it out.`);
}

/** Undefined if every review counts for ever, and none is recent. What was not given stays as it is stored. */
export function scopeFrom(values: ScopeValues, given: ReadonlySet<string>, stored?: Scope): Scope | undefined {
  const upsert = stored && !given.has('upsert') ? stored.upsert : Boolean(values.upsert);
  const { window, trend } = spansFrom(values, stored);
  const hasTimes = Boolean(window ?? trend);
  if (!upsert) refuseUnused(values.idField, '--id-field', '--upsert');
  if (!hasTimes) refuseUnused(values.windowStep, '--window-step', '--window or --trend');
  if (!hasTimes) refuseUnused(values.timeField, '--time-field', '--window or --trend');
  if (!trend) refuseUnused(values.trendAlpha, '--trend-alpha', '--trend');
  if (!trend) refuseUnused(values.minLift, '--min-lift', '--trend');
  if (!upsert && !hasTimes) return undefined;
  return {
    upsert,
    idField: upsert ? (values.idField ?? stored?.idField) : undefined,
    typedIds: upsert && (!stored?.upsert || stored.typedIds) ? true : undefined,
    window,
    trend,
    timeField: hasTimes ? (values.timeField ?? stored?.timeField) : undefined,
  };
}

/** For a command that also shows times, and so has a use for --time-field and --window-step alone. */
export function scopeWithTimesFrom(values: ScopeValues, given: ReadonlySet<string>, stored?: Scope): Scope | undefined {
  const { window, trend } = spansFrom(values, stored);
  if (window ?? trend) return scopeFrom(values, given, stored);
  const scope = scopeFrom({ ...values, timeField: undefined, windowStep: undefined }, given, stored);
  return values.timeField === undefined ? scope : { upsert: false, ...scope, timeField: values.timeField };
}

/** The records of a file have no key of their own. Unless Kafka gives them one, they have no timestamp either. */
export function checkScopeOfFiles(scope: Scope | undefined, { getTimestamps }: { getTimestamps: boolean }): void {
  if (scope?.upsert && scope.idField === undefined) {
    throw new OptionError('--upsert needs the key of each record of a file. Name its field with --id-field.');
  }
  if (shortestSpanOf(scope) && scope!.timeField === undefined && !getTimestamps) {
    const flag = scope!.window ? '--window' : '--trend';
    throw new OptionError(`${flag} needs the time of each record of a file. Name its field with --time-field.`);
  }
}
