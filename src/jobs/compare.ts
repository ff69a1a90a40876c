import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import type { compareOptions } from '../config/jobs';
import type { Values } from '../config/option';
import { InputError, messageOf } from '../errors';
import {
  compareSets,
  compareTopTerms,
  termsOf,
  type SetComparison,
  type TopTermsComparison,
} from '../formats/output/compare';
import { hasScores, parseTopTerms, wordsOf, type TopTermsFile } from '../formats/output/top-terms';

const LARGEST_FILE_MB = 256;
const REMEDY = 'Give a top-terms.txt or a list of terms.';

async function readText(file: string): Promise<string> {
  const limit = LARGEST_FILE_MB * 2 ** 20;
  const bytes = await buffer(createReadStream(file, { end: limit })).catch((error) => {
    throw new InputError(`cannot read ${file} (${messageOf(error)}). ${REMEDY}`, { cause: error });
  });
  if (bytes.length > limit) throw new InputError(`${file} is larger than ${LARGEST_FILE_MB} MB. ${REMEDY}`);
  // PowerShell's `>` writes UTF-16.
  const text = new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
  if (text.trim() === '') throw new InputError(`${file} is empty. ${REMEDY}`);
  if (text.slice(0, 16).includes('\0')) throw new InputError(`${file} is not plain text. ${REMEDY}`);
  if (/^\s*(\[\s*)?\{\s*["']/.test(text)) throw new InputError(`${file} holds JSON records. ${REMEDY}`);
  return text;
}

async function read(file: string): Promise<{ terms: string[]; top?: TopTermsFile }> {
  const text = await readText(file);
  if (!hasScores(text)) return { terms: wordsOf(text) };
  const top = parseTopTerms(text, file);
  return { terms: termsOf(top), top };
}

/** Compares two files of top terms by their values, and anything else as sets of terms. */
export async function compareFiles(
  fileA: string,
  fileB: string,
  values: Values<typeof compareOptions>,
): Promise<TopTermsComparison | SetComparison> {
  const a = await read(fileA);
  const b = await read(fileB);
  if (!a.top || !b.top || values.sets) return compareSets(a.terms, b.terms);
  return compareTopTerms(a.top, b.top, { amount: values.tolerance, relative: values.relative });
}
