import { readFileSync } from 'node:fs';
import { messageOf, UsageError } from '../errors';
import type { Parser } from './flags';

/** The content of the file that a flag names. */
export const fileContent: Parser<string> = (file) => {
  try {
    return readFileSync(file, 'utf8');
  } catch (error) {
    throw new UsageError(`names a file that cannot be read: ${messageOf(error)}`);
  }
};

/** A password or token in a file, less the line end that an editor adds. */
export const secretFile: Parser<string> = (file) => fileContent(file).replace(/\r?\n$/, '');
