import { messageOf, OptionError } from '../errors';
import { tidyCategory, type FieldOptions } from '../formats/records/fields';
import { FORMATS, type ReadOptions, type Surroundings } from '../formats/input/options';
import { QUOTINGS } from '../formats/input/table/rows';
import { filterFrom, type filterOptions } from './filter';
import { readerBytes } from './memory-plan';
import { about, optional, repeatable, type Values, toggle } from './option';
import { boolean, converted, oneOf, Refusal, text } from './schemas';

const weightedField = converted(text, (value): { name: string; weight?: number } => {
  const parts = /^(.+):(-?[\d.]+)$/.exec(value);
  if (!parts) return { name: value };
  const weight = Number(parts[2]);
  if (weight > 0) return { name: parts[1], weight };
  throw new Refusal(`needs a weight above 0 after the colon, as in Title:2, not "${value}"`);
});

const category = converted(text, (value) => {
  let name: string;
  try {
    name = tidyCategory(value);
  } catch (error) {
    throw new Refusal(`is refused: ${messageOf(error)}`, { cause: error });
  }
  if (!name) throw new Refusal('needs a name');
  return name;
});

const separator = converted(text, (value) => {
  if (value === 'tab' || value === '\\t') return '\t';
  if (value.length === 1 && value < '\x7f' && !'"\r\n '.includes(value)) return value;
  throw new Refusal(`must be tab or one ASCII sign, not "${value}"`);
});

const quote = converted(text, (value) => {
  if (/^[!-/:-@[\]-`{-~]$/.test(value)) return value;
  throw new Refusal(`must be one ASCII sign, not "${value}"`);
});

const labelSeparator = converted(text, (value) => {
  if (value === '') throw new Refusal('needs a sign');
  return (
    new Map([
      ['space', ' '],
      ['tab', '\t'],
    ]).get(value) ?? value
  );
});

export const multiLabelOptions = about('Input', {
  multiLabel: toggle("a record may have several labels: a list, fastText's labels, or a cell with a separator"),
});

export const textFieldOptions = about('Input', {
  textField: repeatable(
    'F',
    'the field, path (a.b) or column number that holds text; F:2 doubles its weight',
    weightedField,
  ),
});

/** The options about records, which apply to those of a topic too. */
export const fieldOptions = about('Input', {
  ...textFieldOptions,
  categoryField: optional(
    'F',
    'the field, path (a.b) or column number that holds the category; for files also @file or @folder, on a topic @key or @header.NAME',
    text,
  ),
  category: optional(
    'NAME',
    'the category of records that have none; by default the name of their file or folder',
    category,
  ),
  ...multiLabelOptions,
  labelSeparator: optional(
    'SIGN',
    'between the labels in a cell, or space, tab or none; by default found',
    labelSeparator,
  ),
});

/** The options about files. */
export const formatOptions = about('Input', {
  format: optional('NAME', `${FORMATS.join(', ')}; by default found from the content`, oneOf(FORMATS)),
  encoding: optional('NAME', 'of files that are not Unicode or Windows-1252, such as windows-1251', text),
  separator: optional('SIGN', 'between the cells of a table, such as ";" or tab', separator),
  quoting: optional('STYLE', `how a quoted cell holds a quote: ${QUOTINGS.join(', ')}`, oneOf(QUOTINGS)),
  quote: optional('SIGN', `around a quoted cell; by default " or ', as the file has it`, quote),
  header: optional('yes|no', 'whether a table has a header', boolean),
  escapes: optional('yes|no', 'whether \\n in a text is a line break; by default found from the first texts', boolean),
});

export const inputOptions = { ...fieldOptions, ...formatOptions };

type InputValues = Values<typeof textFieldOptions> & Partial<Values<typeof inputOptions & typeof filterOptions>>;

/** Add `unlabelled: true` to the result to read records that need no category. */
export function readOptionsFrom(values: InputValues): ReadOptions {
  const { textField, categoryField, category, format, encoding, separator, quoting, quote, header, escapes } = values;
  return {
    textFields: textField.map(({ name }) => name),
    categoryField,
    category,
    multiLabel: values.multiLabel || undefined,
    labelSeparator: values.labelSeparator,
    format,
    encoding,
    separator,
    quoting,
    quote,
    header,
    escapes,
    ...filterFrom(values),
  };
}

/** Called once it is known whether a pipeline or a model has several labels. */
export function refuseUnusedSeparator({ labelSeparator, multiLabel }: FieldOptions): void {
  if (labelSeparator !== undefined && !multiLabel) throw new OptionError('--label-separator needs --multi-label.');
}

export function surroundingsFrom({ memory, out }: { memory?: number; out?: string }): Surroundings {
  return { memoryBytes: memory && readerBytes(memory), outFolder: out };
}

/** The weight of each text field, or none if no field was given one. */
export function fieldWeightsFrom({ textField }: InputValues): number[] {
  return textField.some(({ weight }) => weight !== undefined) ? textField.map(({ weight }) => weight ?? 1) : [];
}
