import { once } from 'node:events';
import { InputError } from '../../errors';
import { compressionOf } from './bytes/compression';
import { kindOf } from './bytes/screening';
import { isFastText } from './fasttext';
import { findName, isKnownName } from '../records/field-names';
import { detectLayout, type FileLayout } from './layout';
import type { ReadOptions } from './options';

/** Without a header, it takes so many lines to tell a table from texts that happen to have commas. */
const FEWEST_ROWS = 5;
const UTF16_MARKS = ['fffe', 'feff'];

/** What standard input begins with. It is left there for whoever reads next. */
export async function peekAtStdin(): Promise<Buffer> {
  await once(process.stdin, 'readable');
  const beginning = process.stdin.read() as Buffer | null;
  if (beginning) process.stdin.unshift(beginning);
  return beginning ?? Buffer.alloc(0);
}

function layoutOf(beginning: Buffer, options: ReadOptions): FileLayout | undefined {
  async function* blocks(): AsyncIterable<Buffer> {
    yield beginning;
  }
  try {
    return detectLayout({ beginning, whole: beginning.at(-1) === 10, blocks: blocks() }, options, 'stdin');
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Whether input that begins like this is plainly the content of a file, and not a text or a JSON record a line. */
export function isFileContent(beginning: Buffer, options: ReadOptions, fieldNames: string[]): boolean {
  if (compressionOf(beginning) || kindOf(beginning) || UTF16_MARKS.includes(beginning.toString('hex', 0, 2))) {
    return true;
  }
  const text = beginning.toString().replace(/^\ufeff/, '');
  if (/^\s*\[\s*\{/.test(text) || isFastText(text)) return true;
  const isName = (cell: string): boolean => isKnownName(cell) || findName(fieldNames, cell) !== undefined;
  const [firstLine] = text.split('\n', 1);
  const cells = firstLine.split(/[,;\t|]/).map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'));
  if (firstLine.startsWith('{') || cells.length < 2) return false;
  // A sentence has a space after its comma, and a header has none.
  if (cells.some(isName) && !/, /.test(firstLine)) return true;
  if (text.split('\n').length <= FEWEST_ROWS) return false;
  const syntax = layoutOf(beginning, options)?.syntax;
  if (typeof syntax !== 'object') return false;
  return syntax.header.length > 0 || syntax.separator === '\t' || !firstLine.startsWith(`${cells[0]}, `);
}
