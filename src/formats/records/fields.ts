import { LIMITS } from '../../limits';
import { labelSetOf } from '../../text/label-sets';
import type { Text } from '../../text/scanner';
import { decodeRecord } from '../input/bytes/encoding';
import type { Unwrapped } from './envelopes';
import { withRealBreaks } from './escaped-breaks';
import { categoryName, findName, idName, quoted, sureTextName, textNames } from './field-names';
import { plainValue, valueAt } from './field-paths';
import type { TimeOptions } from './times';
import type { Condition } from './where';
import type { Fields } from '../input/json/object';
import { NO_CATEGORY, type Scope } from '../scope';
import { BadRecord, tooLarge, type Labelled, type Review } from '../review';
import { splitCell } from './label-cells';

/** Fields that mark an Amazon review. */
const DUMP_MARKS = ['asin', 'reviewerID', 'parent_asin'];

export const isOfDump = (record: Fields): boolean => DUMP_MARKS.some((name) => name in record);

/** What the user says about the fields, where detection needs help. */
export interface FieldOptions extends TimeOptions {
  /** Empty to detect them. */
  textFields: string[];
  /** Without `textFields`, these are read if the input has them. */
  preferredTextFields?: string[];
  categoryField?: string;
  /** The category of records that have none of their own. */
  category?: string;
  /** Whether a record may have several labels. Its category is then the set of them. */
  multiLabel?: true;
  /** What stands between the labels in a cell. By default it is found. */
  labelSeparator?: string;
  /** Whether categories are not needed. Every review's category is then ''. */
  unlabelled?: boolean;
  /** Whether the records are papers: the text is title and abstract, and each has an id. */
  papers?: boolean;
  idField?: string;
  /** With this, each review gets its key and its time. */
  scope?: Scope;
  /** A record that does not meet all of these is skipped. */
  where?: Condition[];
  /** Whether such a record is still read whole, because it is sent to a pipeline that skips it. */
  keepsSkipped?: boolean;
  /** Whether ingest reads the records. */
  isSent?: boolean;
  /** Each review gets the values of these fields. */
  keptFields?: string[];
  /** Whether each review of a file should say where it was read. */
  origins?: boolean;
  /** Whether each should have its id too, if a field plainly holds that. */
  showsIds?: boolean;
}

/** The fields to read, spelled as the input spells them. */
export interface FieldPlan {
  options: FieldOptions;
  texts: string[];
  category?: string;
  /** The category of a record without one: --category, or what the file is named after. */
  fallback?: string;
  id?: string;
  /** The separator of labels that the file's first records have. */
  labelSeparator?: string;
  /** With `showsIds`. */
  shownId?: string;
  /** Fields that the file's path gives to all of its records. */
  constants?: Fields;
  /** Whether \n in a text stands for a line break. */
  escapedBreaks?: boolean;
}

/** The fields that the user has given a purpose. */
export function namedFields({ textFields, categoryField, unlabelled, idField, scope }: FieldOptions): string[] {
  const names = [...textFields, unlabelled ? undefined : categoryField, idField, scope?.idField, scope?.timeField];
  return names.filter((name) => name !== undefined);
}

/** Those, and the fields that are only looked at or copied. */
export function neededFields(options: FieldOptions): string[] {
  const { where = [], keptFields = [] } = options;
  return [...namedFields(options), ...where.map(({ field }) => field), ...keptFields];
}

/**
 * The names that a record's fields can be chosen by: its own, and the paths that the user has given, if it has them.
 */
export function fieldNamesOf({ record, fields }: Unwrapped, options: FieldOptions): string[] {
  const names = Object.keys(record);
  const isElsewhere = (wanted: string): boolean =>
    (wanted.includes('.') || wanted.startsWith('@')
      ? !names.includes(wanted)
      : findName(names, wanted) === undefined) && valueAt(fields, wanted) !== undefined;
  return [...names, ...new Set(neededFields(options).filter(isElsewhere))];
}

/**
 * Chooses among the fields of one record. A field that the user named and the record lacks keeps the user's spelling.
 */
export function planFields(names: string[], options: FieldOptions): FieldPlan {
  const { textFields, categoryField, idField, papers } = options;
  const find = (wanted: string): string => findName(names, wanted) ?? wanted;
  const texts = textFields.length ? textFields.map(find) : textNames(names, papers);
  const others = names.filter((name) => !texts.includes(name));
  const plan: FieldPlan = { options, texts, fallback: options.category };
  if (!options.unlabelled) {
    plan.category = categoryField === undefined ? categoryName(others, options.multiLabel) : find(categoryField);
  }
  if (papers) plan.id = idField === undefined ? idName(others) : find(idField);
  return plan;
}

/** The field whose value is shown as a record's id. Two that could be that are no reason to stop. */
export function shownIdAmong(
  names: string[],
  { idField, scope }: Pick<FieldOptions, 'idField' | 'scope'>,
): string | undefined {
  const named = idField ?? scope?.idField;
  if (named !== undefined) return findName(names, named) ?? named;
  try {
    return idName(names);
  } catch (error) {
    if (error instanceof BadRecord) return undefined;
    throw error;
  }
}

/** A number that has lost its last digits would name another record. */
export function shownIdIn(fields: Fields, name: string): string | undefined {
  const value = valueAt(fields, name);
  const isRounded = typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return isRounded || value instanceof Uint8Array ? undefined : scalarText(value);
}

/** A field's value, also where this record spells the name another way or uses the synonym that `otherwise` finds. */
function valueOf(
  record: Fields,
  name: string | undefined,
  otherwise?: (names: string[]) => string | undefined,
): unknown {
  const value = name === undefined ? undefined : valueAt(record, name);
  if (value !== undefined) return value;
  const synonym = otherwise?.(Object.keys(record));
  return synonym === undefined ? undefined : record[synonym];
}

function scalarText(given: unknown): string | undefined {
  const value = plainValue(given);
  if (value === undefined || value === null) return '';
  if (value instanceof Uint8Array) return decodeRecord(Buffer.from(value), true);
  return typeof value === 'object' ? undefined : String(value);
}

function textOf(record: Fields, name: string, { options, texts }: FieldPlan): string {
  const usual = record[name];
  if (typeof usual === 'string') return usual;
  const value = valueOf(record, name, texts.length === 1 && !options.textFields.length ? sureTextName : undefined);
  const paragraphs = [value].flat().map(scalarText);
  if (paragraphs.includes(undefined)) {
    throw new BadRecord('bad-text', `the field ${quoted([name])} holds an object, not text`);
  }
  return paragraphs.join('\n');
}

/** Printable ASCII with no space at either end, which needs no tidying. */
const TIDY_NAME = /^[!-~](?:[ -~]*[!-~])?$/;

/** A category's name as it is counted: trimmed, composed and on one line. It is empty if there is none. */
export function tidyCategory(name: string): string {
  const tidy = TIDY_NAME.test(name)
    ? name
    : name
        .toWellFormed()
        .normalize()
        .replace(/[\p{Cc}\p{Zl}\p{Zp}\xa0]+/gu, ' ')
        .trim();
  if (tidy.length * 3 > LIMITS.categoryBytes && Buffer.byteLength(tidy) > LIMITS.categoryBytes) {
    throw new BadRecord(
      'bad-category',
      `the category's name is longer than the limit of ${LIMITS.categoryBytes} bytes`,
    );
  }
  return tidy;
}

export const SEVERAL_LABELS = 'the record has a list of several categories, which needs --multi-label';

function labelText(value: unknown): string {
  const name = typeof value === 'string' ? value : scalarText(value);
  if (name === undefined) throw new BadRecord('bad-category', 'the category is an object, not one name or number');
  return name;
}

/** The category of a record whose field has this value: a list of labels, or a cell. It is empty if there is none. */
export function labelSetIn(value: unknown, separator?: string): string {
  const written = Array.isArray(value) ? value.map(labelText) : splitCell(labelText(value), separator);
  if (written.length > LIMITS.labels) {
    throw new BadRecord('bad-category', `the record has more labels than the limit of ${LIMITS.labels}`);
  }
  return labelSetOf(written.map(tidyCategory).filter(Boolean));
}

function onlyLabelIn(value: unknown): string {
  if (Array.isArray(value) && value.length > 1) throw new BadRecord('bad-category', SEVERAL_LABELS);
  return tidyCategory(labelText(Array.isArray(value) ? value[0] : value));
}

function categoryOf(record: Fields, { options, category, fallback, labelSeparator }: FieldPlan): string {
  const { unlabelled, categoryField, multiLabel } = options;
  if (unlabelled) return '';
  // Even where a file's first records have no category, a later one may.
  let value = category === undefined ? (record.category ?? '') : record[category];
  if (typeof value !== 'string') {
    value = valueOf(record, category, (names) =>
      categoryField === undefined ? categoryName(names, multiLabel) : undefined,
    );
  }
  const tidy =
    (multiLabel ? labelSetIn(value, options.labelSeparator ?? labelSeparator) : onlyLabelIn(value)) || fallback;
  if (tidy) return tidy;
  if (options.scope?.trend) return NO_CATEGORY;
  throw new BadRecord(
    'no-category',
    'the record has no category; name its field with --category-field, or give one with --category',
  );
}

/** The category and the texts of a record. Throws BadRecord. */
export function reviewOfFields(fields: Fields, plan: FieldPlan): Review {
  const texts = plan.texts.map((name) => textOf(fields, name, plan));
  const category = categoryOf(fields, plan);
  const review: Review = { category, texts: plan.escapedBreaks ? texts.map(withRealBreaks) : texts, record: fields };
  if (plan.id !== undefined) review.id = scalarText(valueOf(fields, plan.id))?.trim() ?? '';
  if (plan.shownId !== undefined) review.id = shownIdIn(fields, plan.shownId);
  if (plan.options.keptFields) review.kept = plan.options.keptFields.map((name) => valueAt(fields, name));
  return review;
}

const startsVisibly = (text: Text): boolean => typeof text !== 'string' && text[0] > 32 && text[0] < 127;

export const isTextless = ({ texts, isDeletion }: Labelled<Text>): boolean =>
  !isDeletion && texts.every((text) => !startsVisibly(text) && text.toString().trim() === '');

/** The size limit for records that do not arrive as text, and so have no size of their own. */
export function checkTextSize({ texts }: Review): void {
  const units = texts.reduce((sum, text) => sum + text.length, 0);
  if (units * 3 > LIMITS.recordBytes && Buffer.byteLength(texts.join('')) > LIMITS.recordBytes) throw tooLarge();
}
