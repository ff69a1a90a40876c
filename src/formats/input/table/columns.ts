import { InputError } from '../../../errors';
import { categoryName, findName, listOfFields, quoted, textNames } from '../../records/field-names';
import { namedFields } from '../../records/fields';
import type { ReadOptions } from '../options';
import { isBlank, type Table } from './table';

export const isNumeric = (cell: string): boolean => /^[-+]?\d+(?:[.,]\d+)?$/.test(cell.trim());

/** In scripts without spaces, two characters count as a word. */
export const wordCount = (cell: string): number =>
  cell.match(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]{1,2}|\p{L}\S*/gu)?.length ?? 0;

const SPILL_SHARE = 0.2;

/** In more rows than this, some label occurs twice. */
const MOST_ROWS_WITHOUT_REPEAT = 12;
/** A date with a time of day, or one of three parts. */
const TIME =
  /^(?=.*\d{4}|.*\d[-/.]\w+[-/.]\d)(?:\S+\s+){0,4}?\S*\d\d?:\d\d(?:\S*(?:\s+\S{1,9}){0,3})$|^\d{1,4}[-/. ](?:\d\d?|\p{L}{3,9})[-/. ]+\d{2,4}$/u;
const LONGEST_TIME = 40;

type Content = 'empty' | 'text' | 'label' | 'time' | 'other';

const isTime = (cell: string): boolean => cell.length <= LONGEST_TIME && TIME.test(cell.trim());

/** Labels repeat. Texts have several words and seldom do. */
function contentOf(rows: string[][], column: number): Content {
  const cells = rows.map((row) => row[column] ?? '').filter((cell) => !isBlank(cell));
  if (!cells.length) return 'empty';
  if (cells.filter(isTime).length >= 0.9 * cells.length) return 'time';
  const distinct = new Set(cells).size / cells.length;
  const words = cells.reduce((sum, cell) => sum + wordCount(cell), 0) / cells.length;
  if (words > 4 || (words >= 1.5 && distinct > 0.6)) return 'text';
  return distinct <= 0.6 ? 'label' : 'other';
}

export const holdsText = (rows: string[][], column: number): boolean => contentOf(rows, column) === 'text';

/** Names for the columns of a table without a header: their numbers, or the usual names in two well-known layouts. */
export function nameColumns(rows: string[][], width: number): string[] {
  const numbers = Array.from({ length: width }, (_, i) => String(i + 1));
  const numbered = rows.filter(([first = '']) => isNumeric(first)).length >= rows.length * 0.9;
  const mayBeText = (column: number): boolean => ['text', 'empty'].includes(contentOf(rows, column));
  if (numbered && width === 15 && mayBeText(14)) return ['id', ...numbers.slice(1, 13), 'title', 'abstract'];
  const news =
    numbered && width === 3 && contentOf(rows, 0) === 'label' && mayBeText(1) && contentOf(rows, 2) === 'text';
  return news ? ['Class Index', 'Title', 'Description'] : numbers;
}

function isMostlyUnique(rows: string[][], column: number): boolean {
  const counts = new Map<string, number>();
  for (const row of rows) counts.set(row[column], (counts.get(row[column]) ?? 0) + 1);
  return 2 * [...counts.values()].filter((count) => count === 1).length > counts.size;
}

/** Turns column numbers into names, and chooses by their content the columns whose names do not tell. */
export function chooseColumns(
  { columns, header, width }: Pick<Table, 'columns' | 'header' | 'width'>,
  rows: string[][],
  options: ReadOptions,
  file: string,
): ReadOptions {
  const named = (wanted: string): string =>
    wanted.startsWith('@') ? wanted : (findName(columns, wanted) ?? columns[Number(wanted) - 1] ?? wanted);
  const chosen = { ...options, textFields: options.textFields.map(named) };
  chosen.categoryField &&= named(chosen.categoryField);
  chosen.idField &&= named(chosen.idField);
  const { idField, timeField } = options.scope ?? {};
  chosen.scope &&= { ...chosen.scope, idField: idField && named(idField), timeField: timeField && named(timeField) };
  chosen.where &&= chosen.where.map((condition) => ({ ...condition, field: named(condition.field) }));
  chosen.keptFields &&= chosen.keptFields.map(named);
  const textIsNamed = chosen.textFields.length > 0 || textNames(columns, options.papers).length > 0;
  if (header.length && textIsNamed) return chosen;
  const contents = columns.map((_, i) => contentOf(rows, i));
  // Trailing columns that few rows fill hold what has spilled from a badly quoted text.
  const isSpill = (column: number): boolean =>
    column >= (header.length ? width : 2) &&
    rows.filter((row) => !isBlank(row[column] ?? '')).length < SPILL_SHARE * rows.length;
  const firstSpill = columns.findLastIndex((_, i) => !isSpill(i)) + 1;
  const holding = (kind: Content): string[] =>
    columns.filter(
      (name, i) =>
        contents[i] === kind && i < firstSpill && name !== chosen.categoryField && !namedFields(chosen).includes(name),
    );
  if (!textIsNamed) {
    const texts = holding('text').filter((name) => categoryName([name], options.multiLabel) === undefined);
    if (texts.length > (header.length ? 1 : 2)) {
      throw new InputError(
        `${file}: each of the columns ${quoted(texts)} could be the text. ${listOfFields(columns)} Choose with --text-field.`,
      );
    }
    chosen.textFields = texts;
  }
  if (options.papers && !header.length && holding('other').includes('1')) chosen.idField ??= '1';
  if (
    options.unlabelled ||
    (chosen.categoryField ?? options.category ?? categoryName(columns, options.multiLabel)) !== undefined
  ) {
    return chosen;
  }
  // In a few rows a label need not repeat, but beside one that does, the other columns are ids and dates.
  const isFew = rows.length <= MOST_ROWS_WITHOUT_REPEAT;
  const mayBeLabel = (name: string): boolean => isFew || !isMostlyUnique(rows, columns.indexOf(name));
  const labels = holding('label').length || rows.length > 200 ? holding('label') : holding('other').filter(mayBeLabel);
  if (labels.length > 1) {
    if (options.scope?.trend) return chosen;
    throw new InputError(
      `${file}: each of the columns ${quoted(labels)} could be the category. ${listOfFields(columns)} Choose with --category-field.`,
    );
  }
  return { ...chosen, categoryField: labels[0] };
}
