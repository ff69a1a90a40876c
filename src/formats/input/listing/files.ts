import { accessSync, constants, readdirSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { InputError, messageOf } from '../../../errors';
import { byCodePoint } from '../../../text/order';

export const STDIN = '-';

export interface InputFile {
  /** As the user gave it, or `stdin`. */
  name: string;
  /** Absolute, or `-`. Inside an archive it goes on after the archive's path, as if that were a folder. */
  path: string;
  /** In bytes; undefined for a pipe. */
  size?: number;
  /** Whether it was found in a folder or an archive, and not named by the user. */
  isFound?: boolean;
  /** The part of it that the user has asked for, as in `data.zip/train.csv`. */
  part?: string;
  /** The bytes of a file inside an archive. */
  content?: () => AsyncIterable<Buffer>;
}

/** What lies beside data and needs no word: hidden files, Spark's markers, Office's locks, and documentation. */
export const isClutter = (entry: string): boolean =>
  /^[._]|^~\$|^(readme|licen[cs]e|thumbs\.db|desktop\.ini)(\.|$)|\.(md|crc|md5|sha\d+)$/i.test(entry);

function expand(name: string, visited: Set<string>, isFound: boolean): InputFile[] {
  const stats = statSync(name);
  accessSync(name, constants.R_OK);
  const absolute = path.resolve(name);
  if (!stats.isDirectory()) return [{ name, path: absolute, size: stats.isFile() ? stats.size : undefined, isFound }];
  // A link may lead back to a folder that is already listed.
  const real = realpathSync(name);
  if (visited.has(real)) return [];
  visited.add(real);
  const entries = readdirSync(name).filter((entry) => !isClutter(entry));
  return entries.sort(byCodePoint).flatMap((entry) => expand(path.join(name, entry), visited, true));
}

function expandGiven(name: string, part?: string): InputFile[] {
  try {
    const files = expand(name, new Set(), false);
    return part === undefined ? files : [{ ...files[0], part }];
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOTDIR') throw error;
    return expandGiven(path.dirname(name), path.posix.join(path.basename(name), part ?? ''));
  }
}

function filesAt(name: string): InputFile[] {
  if (name === STDIN) return [{ name: 'stdin', path: STDIN }];
  let files: InputFile[];
  try {
    files = expandGiven(name);
  } catch (error) {
    const { code, path: failed = name } = error as NodeJS.ErrnoException;
    throw new InputError(
      code === 'ENOENT' ? `${failed} does not exist. Check the path.` : `cannot read ${failed} (${messageOf(error)}).`,
      { cause: error },
    );
  }
  if (!files.length) throw new InputError(`the folder ${name} holds no data files. Check the path.`);
  return files;
}

/** The files that these paths stand for, with each folder's in the order of their names. */
export function listFiles(paths: string[]): InputFile[] {
  if (paths.filter((name) => name === STDIN).length > 1) {
    throw new InputError('standard input can be read only once. Give - once.');
  }
  return paths.flatMap(filesAt);
}
