import { OptionError } from '../errors';
import { isZone, namesDate, tidyPattern } from '../formats/records/calendar';
import type { FieldOptions } from '../formats/records/fields';
import { timeFieldsOf } from '../formats/records/time-survey';
import { DATE_ORDERS, numberIn, TIME_UNITS } from '../formats/records/times';
import { isTimeLiteral, OPERATORS, type Condition } from '../formats/records/where';
import { about, optional, repeatable, type Values } from './option';
import { converted, Refusal, text } from './schemas';

/** Takes a stored pipeline's conditions away. */
const OFF = 'off';
const CONDITION = new RegExp(`^([^<>=!]+)(==|${OPERATORS.join('|')})(?![<>=])(.*)$`, 's');
const UNIT_SYNONYMS: Record<string, string> = {
  s: 'seconds',
  ms: 'milliseconds',
  us: 'microseconds',
  ns: 'nanoseconds',
  excel: 'spreadsheet',
};

const unquoted = (part: string): string => part.trim().replace(/^(["'])(.*)\1$/s, '$2');

function conditionOf(typed: string): Condition {
  const [, field = '', sign, rest] = CONDITION.exec(typed) ?? [];
  if (!field.trim()) {
    throw new Refusal(`must be a field, one of ${OPERATORS.join(' ')} and a value, as in 'overall<=2', not "${typed}"`);
  }
  const operator = (sign === '==' ? '=' : sign) as Condition['operator'];
  const isOneQuoted = /^\s*(?:"[^"]*"|'[^']*')\s*$/.test(rest);
  const values = (isOneQuoted ? [rest] : rest.split('|')).map(unquoted);
  const canBeOrdered = values.length === 1 && (numberIn(values[0]) !== undefined || isTimeLiteral(values[0]));
  if (/[<>]/.test(operator) && !canBeOrdered) {
    throw new Refusal(`needs one number, or one time such as 2024-03-01, after ${operator} in "${typed}"`);
  }
  return { field: unquoted(field), operator, values };
}

const timeFormat = converted(text, (value) => {
  const word = Object.hasOwn(UNIT_SYNONYMS, value) ? UNIT_SYNONYMS[value] : value;
  if ([...DATE_ORDERS, ...TIME_UNITS].includes(word)) return word;
  if (namesDate(tidyPattern(value))) return tidyPattern(value);
  throw new Refusal(
    `must be one of ${[...DATE_ORDERS, ...TIME_UNITS].join(', ')}, ` +
      `or a pattern with a year, a month and a day, such as "dd.MM.yyyy HH:mm", not "${value}"`,
  );
});

const timeZone = converted(text, (value) => {
  const name = /^[+-]\d/.test(value) ? `UTC${value}` : value;
  if (isZone(name)) return name;
  throw new Refusal(`must be a zone such as Europe/Berlin, UTC or +02:00, not "${value}"`);
});

export const timeOptions = about('Input', {
  timeFormat: optional(
    'F',
    `only where times are ambiguous: ${[...DATE_ORDERS, ...TIME_UNITS].join(', ')}, or a pattern such as dd.MM.yyyy`,
    timeFormat,
  ),
  timeZone: optional('ZONE', 'of the times that name none, such as Europe/Berlin (default: UTC)', timeZone),
});

export const filterOptions = about('Input', {
  where: repeatable(
    'CONDITION',
    "count only such records, as in 'overall<=2', 'lang=en|de' or 'day>=2024-03-01'; off for all",
    converted(text, (value) => (value === OFF ? undefined : conditionOf(value))),
  ),
  ...timeOptions,
});

type Filter = Pick<FieldOptions, 'where' | 'timeFormat' | 'timeZone'>;

export function filterFrom({ where = [], timeFormat, timeZone }: Partial<Values<typeof filterOptions>>): Filter {
  const conditions = where.filter((condition) => condition !== undefined);
  return { where: conditions.length > 0 ? conditions : undefined, timeFormat, timeZone };
}

/** `given` has what the user said, and `options` all that is in force. */
export function refuseUnusedTimeFlags(given: Filter, options: FieldOptions): void {
  const flag = given.timeFormat === undefined ? given.timeZone && '--time-zone' : '--time-format';
  if (!flag || timeFieldsOf(options).length > 0) return;
  throw new OptionError(`${flag} has no effect without --time-field or a --where on a time. Add one, or leave it out.`);
}
