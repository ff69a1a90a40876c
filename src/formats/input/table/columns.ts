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

type Content = 'empty' | 'text' | 'label' | 'other';

/** Labels repeat. Texts have several words and seldom do. */
function contentOf(rows: string[][], column: number): Content {
  const cells = rows.map((row) => row[column] ?? '').filter((cell) => !isBlank(cell));
  if (!cells.length) return 'empty';
  const distinct = new Set(cells).size / cells.length;
  const words = cells.reduce((sum, cell) => sum + wordCount(cell), 0) / cells.length;
  if (words > 4 || (words >= 1.5 && distinct > 0.6)) return 'text';
  return distinct <= 0.6 ? 'label' : 'other';
}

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
    const texts = holding('text').filter((name) => categoryName([name]) === undefined);
    if (texts.length > (header.length ? 1 : 2)) {
      throw new InputError(
        `${file}: each of the columns ${quoted(texts)} could be the text. ${listOfFields(columns)} Choose with --text-field.`,
      );
    }
    chosen.textFields = texts;
  }
  if (options.papers && !header.length && holding('other').includes('1')) chosen.idField ??= '1';
  if (options.unlabelled || (chosen.categoryField ?? options.category ?? categoryName(columns)) !== undefined) {
    return chosen;
  }
  // In a few rows a label need not repeat, but beside one that does, the other columns are ids and dates.
  const labels = holding('label').length || rows.length > 200 ? holding('label') : holding('other');
  if (labels.length > 1) {
    throw new InputError(
      `${file}: each of the columns ${quoted(labels)} could be the category. ${listOfFields(columns)} Choose with --category-field.`,
    );
  }
  return { ...chosen, categoryField: labels[0] };
}
