import { BadRecord } from '../review';
import { dayAfter, isWholeDay } from './calendar';
import { plainValue } from './field-paths';
import { numberIn, parseTime, shownValue, timeOf, type TimeOptions } from './times';

export const OPERATORS = ['<=', '>=', '!=', '=', '<', '>'] as const;
type Operator = (typeof OPERATORS)[number];

/** One --where. It is plain data, and is stored with a pipeline. */
export interface Condition {
  field: string;
  operator: Operator;
  /** As they were typed. Only `=` and `!=` can have several. */
  values: string[];
}

export const describeCondition = ({ field, operator, values }: Condition): string =>
  field + operator + values.join('|');

/** What exports write for a missing value. */
export const MISSING = /^(?:na|n\/a|#n\/a|nan|nat|null|none|nil|undefined|<na>|\\n|\?|-+)$/i;

/** A time in a condition begins with its year, so that it means one thing whatever the records have. */
export const isTimeLiteral = (literal: string): boolean =>
  /^\d{4}[-/.]\d\d?[-/.]\d/.test(literal) && !Number.isNaN(parseTime(literal));

export const comparesTimes = ({ values }: Condition): boolean => values.every(isTimeLiteral);

/** Below 0 if the value comes before the literal, 0 if they are equal, and NaN if they have no order. */
type Comparison = (value: unknown) => number;

const WHOLE_NUMBER = /^-?\d+$/;

function withNumber(literal: string, number: number): Comparison {
  return (value) => {
    const own = numberIn(typeof value === 'boolean' ? Number(value) : value) ?? NaN;
    const digits = String(value).trim();
    if (own === number && WHOLE_NUMBER.test(digits) && WHOLE_NUMBER.test(literal)) {
      return Number(BigInt(digits) - BigInt(literal));
    }
    // A column of 32-bit numbers has no other way to say 4.1.
    return !Number.isInteger(own) && own === Math.fround(number) ? 0 : own - number;
  };
}

/** A date stands for its whole day. */
function withTime(literal: string, field: string, options: TimeOptions): Comparison {
  const from = parseTime(literal, { timeZone: options.timeZone });
  const to = isWholeDay(literal) ? dayAfter(from, options.timeZone) : from + 1;
  return (value) => {
    const time = timeOf(value, field, options);
    return time < from ? -1 : Number(time >= to);
  };
}

const isTruthValue = (text: string): boolean => /^(?:true|false)$/i.test(text);

function withText(literal: string): Comparison {
  const plain = (text: string): string => (isTruthValue(text) ? text.toLowerCase() : text.trim().normalize());
  const wanted = plain(literal);
  return (value) => (plain(String(value)) === wanted ? 0 : NaN);
}

const ORDERINGS: Partial<Record<Operator, (difference: number) => boolean>> = {
  '<': (difference) => difference < 0,
  '<=': (difference) => difference <= 0,
  '>': (difference) => difference > 0,
  '>=': (difference) => difference >= 0,
};

/** Each item of a list counts, and a value that is missing is an empty text. */
function itemsOf(value: unknown): unknown[] {
  const items = [value]
    .flat()
    .map((item) => (item instanceof Uint8Array ? Buffer.from(item).toString() : (plainValue(item) ?? '')));
  return items.length > 0 ? items : [''];
}

const isMissing = (item: unknown): boolean =>
  typeof item === 'string' && (item.trim() === '' || MISSING.test(item.trim()));

/** Returns the function that says whether a field's value meets the condition. That throws BadRecord. */
export function testOf(condition: Condition, options: TimeOptions): (value: unknown) => boolean {
  const { field, operator, values } = condition;
  const areTimes = comparesTimes(condition);
  const comparisons = values.map((literal) => {
    if (areTimes) return withTime(literal, field, options);
    const number = numberIn(literal);
    return number === undefined ? withText(literal) : withNumber(literal, number);
  });
  const ordering = ORDERINGS[operator];
  const meets = (item: unknown): boolean => {
    if ((areTimes || ordering) && isMissing(item)) return false;
    if (!ordering) return comparisons.some((compare) => compare(item) === 0);
    const difference = comparisons[0](item);
    if (!Number.isNaN(difference)) return ordering(difference);
    throw new BadRecord(
      'bad-value',
      `"${field}" holds ${shownValue(item)}, and --where ${describeCondition(condition)} needs a number`,
    );
  };
  return (value) => itemsOf(value).some(meets) !== (operator === '!=');
}
