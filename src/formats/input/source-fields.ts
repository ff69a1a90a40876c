import { InputError } from '../../errors';
import { unwrap, type Unwrapped } from '../records/envelopes';
import { hasEscapedBreaks } from '../records/escaped-breaks';
import { findName, listOfFields, quoted, rivalOfText } from '../records/field-names';
import { leafPaths, valueAt } from '../records/field-paths';
import { isCategoryName } from '../records/filter';
import { settleTimeFormat, timeFieldsOf } from '../records/time-survey';
import {
  fieldNamesOf,
  namedFields,
  neededFields,
  planFields,
  shownIdAmong,
  type FieldOptions,
  type FieldPlan,
} from '../records/fields';
import { NO_SEPARATOR, separatorIn } from '../records/label-cells';
import type { Fields } from './json/object';
import { namesOfNumbers } from './label-columns';
import type { InputFile } from './listing/files';
import type { Naming } from './listing/naming';
import type { ReadOptions } from './options';
import type { FileSource } from './source';
import { chooseCategory, type CategoryChoice } from './source-category';

/** Where a format has line breaks of its own, so many of the first texts must have \n before it is taken for one. */
const LEAST_ESCAPED_SHARE = 0.05;

/** The start of a file, to choose its fields by. */
export interface FirstRecords {
  /** The format's name, for the user. */
  format: string;
  records: Fields[];
  /** Whether the user has named the field of the category. */
  hasNamedCategory?: boolean;
  /** Whether its records are lines or rows of text, in which line breaks are often escaped. */
  isPlainText?: boolean;
}

export type Planned = { plan: FieldPlan } & Omit<FileSource, 'progress' | 'chunks'>;

/** Stands for the records of a file that names its columns and has no rows. */
export const recordWith = (columns: string[]): Fields => Object.fromEntries(columns.map((name) => [name, '']));

/** Chooses the fields with the preferred ones as if the user had named them, and if the file lacks those, without. */
export function withPreferredFields<T>(options: ReadOptions, choose: (options: ReadOptions) => T): T {
  const { textFields, preferredTextFields = [] } = options;
  if (textFields.length > 0 || preferredTextFields.length === 0) return choose(options);
  try {
    return choose({ ...options, textFields: preferredTextFields });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return choose(options);
  }
}

/**
 * The fields that the sampled records would each choose, without synonyms that other records use for the same purpose.
 */
function commonSpellings(sample: string[][], options: FieldOptions): string[] {
  const shapes = new Map(sample.map((names) => [names.join('\n'), names]));
  const plans = [...shapes.values()].map((names) => planFields(names, options));
  const texts = plans.reduce((most, plan) => (plan.texts.length > most.length ? plan.texts : most), [] as string[]);
  return [...texts, plans.find((plan) => plan.category)?.category, plans.find((plan) => plan.id)?.id].filter(
    (name) => name !== undefined,
  );
}

/** The choice in words. */
export function describePlan(plan: FieldPlan, origin = '--category'): string {
  const { options, texts, category, fallback, id, escapedBreaks } = plan;
  const parts = [`text from ${quoted(texts)}${escapedBreaks ? ' with \\n as a line break' : ''}`];
  if (id !== undefined) parts.push(`id from ${quoted([id])}`);
  if (options.unlabelled) return parts.join(', ');
  if (category !== undefined) parts.push(`${options.multiLabel ? 'labels' : 'category'} from ${quoted([category])}`);
  const separator = options.labelSeparator ?? plan.labelSeparator ?? NO_SEPARATOR;
  if (separator !== NO_SEPARATOR) parts.push(`separated by ${quoted([separator])}`);
  if (fallback !== undefined) {
    parts.push(`${category === undefined ? 'category' : 'or else'} ${quoted([fallback])} from ${origin}`);
  }
  return parts.join(', ');
}

/** The fields that the user has named and that only the file's path has. Throws if one is nowhere. */
function constantsOf(names: string[], options: FieldOptions, naming: Naming, refuse: (field: string) => Error): Fields {
  const constants: Fields = {};
  for (const field of neededFields(options)) {
    const isOfCondition = !namedFields(options).includes(field) && !options.keptFields?.includes(field);
    if (isOfCondition && isCategoryName(field) && valueAt(naming.partitions, field) === undefined) continue;
    if (Object.hasOwn(naming.pathFields, field) && !names.includes(field)) constants[field] = naming.pathFields[field];
    else if (findName(names, field) === undefined) constants[field] = valueAt(naming.partitions, field);
    if (Object.hasOwn(constants, field) && constants[field] === undefined) throw refuse(field);
  }
  return constants;
}

/** A ticket's description says what it is about, and its comments do not. Nor is a half-empty field likely to be the text. */
function refuseTwoTexts(file: string, records: Fields[], names: string[], [text]: string[]): void {
  const rival = rivalOfText(names, text);
  if (rival === undefined) return;
  const filled = (field: string): number =>
    records.filter((record) => String(record[field] ?? '').trim() !== '').length;
  const isDoubtful =
    findName(['comment'], text) === undefined ? filled(text) < 0.75 * filled(rival) : filled(rival) > 0;
  if (!isDoubtful) return;
  throw new InputError(
    `${file}: each of ${quoted([rival, text])} could be the text. Choose with --text-field, once or twice.`,
  );
}

/** Where some records have a list, a lone name is one label. */
function labelSeparatorOf(records: Unwrapped[], { category }: FieldPlan): string | undefined {
  const values = category === undefined ? [] : records.map(({ fields }) => valueAt(fields, category));
  return values.some(Array.isArray) ? NO_SEPARATOR : separatorIn(values.filter((value) => typeof value === 'string'));
}

/** Chooses the fields of a whole file from its first records. */
export function planSource(sample: FirstRecords, given: ReadOptions, file: InputFile, naming: Naming): Planned {
  const { name, path } = file;
  const unwrapped = sample.records.map((record) => unwrap(record));
  const timed =
    timeFieldsOf(given).length > 0 ? unwrapped.map(({ fields }) => ({ ...naming.partitions, ...fields })) : [];
  const options = { ...given, timeFormat: settleTimeFormat(name, timed, given) };
  const ofTimes = options.timeFormat === given.timeFormat ? '' : `, times as by --time-format ${options.timeFormat}`;
  const records = unwrapped.map(({ record }) => record);
  const shapes = unwrapped.map((record) => fieldNamesOf(record, options));
  const names = [...new Set(shapes.flat())];
  const fieldList = listOfFields([...new Set(records.flatMap((record) => leafPaths(record)))]);
  const completed = (plan: FieldPlan): FieldPlan => ({
    ...plan,
    ...(options.showsIds && { shownId: shownIdAmong(names, options) }),
    ...(options.multiLabel && { labelSeparator: labelSeparatorOf(unwrapped, plan) }),
  });
  const finish = (plan: FieldPlan, choice: CategoryChoice = {}, notices: string[] = []): Planned => ({
    plan: completed(plan),
    name,
    path,
    description: `${sample.format}; ${describePlan(completed(plan), choice.origin)}${ofTimes}`,
    notices: [...notices, choice.notice].filter((notice) => notice !== undefined),
    fieldList,
    textFields: plan.texts,
    categoryField: plan.category,
    multiLabel: options.multiLabel,
    guessesCategory: plan.category !== undefined && !isCategoryName(plan.category) && !sample.hasNamedCategory,
    isUnlabelled: choice.isUnlabelled || plan.constants?.[plan.category!] === null,
  });
  // Without one readable record to go by, each is searched for the usual names.
  if (!records.length) return finish(planFields(['reviewText', 'category'], options));

  const refuse = (field: string): Error => new InputError(`${name} has no field ${quoted([field])}. ${fieldList}`);
  const constants = constantsOf(names, options, naming, refuse);
  const plan = planFields([...Object.keys(constants), ...commonSpellings(shapes, options)], options);
  if (Object.keys(constants).length > 0) plan.constants = constants;
  if (!plan.texts.length) {
    throw new InputError(`${name} has no field that is known to hold text. ${fieldList} Name one with --text-field.`);
  }
  if (!options.textFields.length && !options.papers) refuseTwoTexts(name, records, names, plan.texts);
  const texts = unwrapped.flatMap(({ fields }) => plan.texts.map((field) => valueAt(fields, field)));
  const strings = texts.filter((text) => typeof text === 'string');
  if (options.escapes ?? hasEscapedBreaks(strings, sample.isPlainText ? 0 : LEAST_ESCAPED_SHARE)) {
    plan.escapedBreaks = true;
  }
  if (options.unlabelled) return finish(plan);

  const candidates = names.filter((field) => ![...plan.texts, plan.category, ...namedFields(options)].includes(field));
  if (plan.category !== undefined) {
    const named = options.categoryField === undefined ? namesOfNumbers(records, plan.category, candidates) : undefined;
    const notice = `The categories are numbers, and ${quoted([named ?? ''])} has their names. --category-field takes those.`;
    return finish(plan, {}, named === undefined ? [] : [notice]);
  }
  if (plan.fallback !== undefined) return finish(plan);
  const isMember = file.content !== undefined;
  const isOptional = options.scope?.trend !== undefined && !options.multiLabel;
  const choice = chooseCategory({ name, naming, isMember, records, candidates, fieldList, isOptional });
  return finish({ ...plan, category: choice.category, fallback: choice.fallback }, choice);
}
