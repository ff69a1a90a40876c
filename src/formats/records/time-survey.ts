import { InputError } from '../../errors';
import type { Fields } from '../input/json/object';
import { UNIT_MS } from '../window';
import { isAmbiguous, numericDateIn, orderOf, type DateOrder } from './calendar';
import { valueAt } from './field-paths';
import type { FieldOptions } from './fields';
import { fallsIn1970, numberIn, ORDER_ADVICE, shownValue, SPREADSHEET_DAYS_BEFORE_1970, UNIT_ADVICE } from './times';
import { comparesTimes } from './where';

/** 1 January 1990 in a spreadsheet. Counted from 1970, as many days lead to 2060. */
const FIRST_SPREADSHEET_DAY = 32_874;
const DAYS_AHEAD = 366;

/** Nothing that was seen of a source tells whether the day or the month comes first. More of it might. */
export class UnknownOrder extends InputError {}

function isSpreadsheetDay(number: number): boolean {
  const today = Date.now() / UNIT_MS.d + SPREADSHEET_DAYS_BEFORE_1970;
  return number >= FIRST_SPREADSHEET_DAY && number < today + DAYS_AHEAD;
}

/** The fields that are read as times. */
export function timeFieldsOf({ scope, where = [] }: FieldOptions): string[] {
  const fields = [scope?.timeField, ...where.filter(comparesTimes).map(({ field }) => field)];
  return [...new Set(fields.filter((field) => field !== undefined))];
}

/** Settles how one source writes its times, from some of its records. */
export class TimeSurvey {
  /** Of each kind, a value that was seen, with its field. */
  private readonly examples: Partial<Record<DateOrder | 'ambiguous' | 'small', string>> = {};
  private readonly counts = { 'day-first': 0, 'month-first': 0, 'values': 0, 'small': 0, 'spreadsheet': 0 };
  /** The first and the last numbers of the dates whose years have two digits. */
  private readonly ends = { first: new Set<number>(), last: new Set<string>() };

  constructor(
    private readonly source: string,
    private readonly fields: string[],
  ) {}

  get knowsOrder(): boolean {
    return this.counts['day-first'] + this.counts['month-first'] > 0;
  }

  add(record: Fields): void {
    for (const field of this.fields) {
      const value = valueAt(record, field) ?? '';
      if (value !== '') this.addValue(value, () => `${shownValue(value)} in "${field}"`);
    }
  }

  /** The --time-format that the values need, if they need one. Throws InputError where they do not tell. */
  conclude(): string | undefined {
    const { source, examples, counts } = this;
    if (2 * counts.small > counts.values) {
      if (counts.spreadsheet >= 0.9 * counts.small) return 'spreadsheet';
      throw new InputError(
        `${source} has times such as ${examples.small}, which as seconds are in 1970. So ${UNIT_ADVICE}.`,
      );
    }
    // A stray row is rejected by itself. More of them mean that two sources were joined.
    const [rarer, commoner] = (['day-first', 'month-first'] as const).toSorted((a, b) => counts[a] - counts[b]);
    if (counts[rarer] > counts[commoner] / 20) {
      throw new InputError(
        `${source} has dates in both orders, such as ${examples[commoner]} and ${examples[rarer]}. Divide it, or ${ORDER_ADVICE}.`,
      );
    }
    if (this.mayBeginWithYear) {
      throw new InputError(
        `${source} has dates such as ${examples[commoner] ?? examples.ambiguous}, which may begin with their year. ` +
          `Give their pattern, as in --time-format yy-MM-dd, or ${ORDER_ADVICE}.`,
      );
    }
    if (counts[commoner] > 0) return commoner;
    if (examples.ambiguous === undefined) return undefined;
    throw new UnknownOrder(
      `${source} has dates such as ${examples.ambiguous}, and none tells whether the day or the month comes first. So ${ORDER_ADVICE}.`,
    );
  }

  /** Years change more slowly than days. */
  private get mayBeginWithYear(): boolean {
    const { first, last } = this.ends;
    return last.size > 2 * first.size && Math.min(...first) > 12;
  }

  private addValue(value: unknown, shown: () => string): void {
    const { counts, examples, ends } = this;
    counts.values++;
    const number = numberIn(value);
    if (number !== undefined) {
      if (!fallsIn1970(number)) return;
      counts.small++;
      if (isSpreadsheetDay(number)) counts.spreadsheet++;
      examples.small ??= shown();
      return;
    }
    const date = typeof value === 'string' ? numericDateIn(value) : undefined;
    if (!date) return;
    const order = orderOf(date);
    if (order) counts[order]++;
    if (order ?? isAmbiguous(date)) examples[order ?? 'ambiguous'] ??= shown();
    if (date.year.length !== 2) return;
    ends.first.add(date.first);
    ends.last.add(date.year);
  }
}

/** The format in which these records of a source are read: the one that was given, or the one that they show. */
export function settleTimeFormat(source: string, records: Fields[], options: FieldOptions): string | undefined {
  if (options.timeFormat !== undefined) return options.timeFormat;
  const survey = new TimeSurvey(source, timeFieldsOf(options));
  for (const record of records) survey.add(record);
  return survey.conclude();
}
