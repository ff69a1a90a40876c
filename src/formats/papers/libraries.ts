import { InputError } from '../../errors';
import type { Library } from '../../learn/lda/recommend';
import { parseChunk } from '../input/chunk';
import { quoted } from '../records/field-names';
import { STDIN } from '../input/listing/files';
import { openSources } from '../input/sources';
import type { Paper } from './lda-folder';

/** `named` is `user;id,id`. `ids` is only ids, and `counted` is ids after their number, as in CiteULike's users.dat. */
export const LIBRARY_FORMATS = ['named', 'counted', 'ids'] as const;
export type LibraryFormat = (typeof LIBRARY_FORMATS)[number];

/** Something in the libraries that could not be used as it stands. */
export interface LibraryProblem {
  line: number;
  user?: string;
  code: 'unreadable' | 'no-user' | 'wrong-count' | 'unknown-papers' | 'empty-library' | 'one-paper';
  ids?: string[];
  reason?: string;
}

export interface Libraries {
  format: LibraryFormat;
  /** Each has at least one paper. */
  libraries: Library[];
  problems: LibraryProblem[];
}

const idsIn = (text: string): string[] => text.split(/[\s,;"]+/).filter(Boolean);
const isCounted = ([count, ...ids]: string[]): boolean => count === String(ids.length);

function detectFormat(lines: string[], file: string): LibraryFormat {
  if (lines.filter((line) => line.includes(';')).length * 2 > lines.length) return 'named';
  const counted = lines.filter((line) => isCounted(idsIn(line))).length / lines.length;
  if (counted >= 0.9) return 'counted';
  if (counted < 0.5) return 'ids';
  throw new InputError(
    `${file}: only some lines begin with the number of ids that follow. Pass --library-format counted or ids.`,
  );
}

async function readLines(file: string, problems: LibraryProblem[]): Promise<{ line: number; text: string }[]> {
  const lines = [];
  for await (const source of openSources([file], { textFields: [], format: 'text', unlabelled: true, origins: true })) {
    if (source.name !== file && file !== STDIN) {
      throw new InputError(`${file} is a folder. Give the file of libraries.`);
    }
    for await (const chunk of source.chunks()) {
      const { reviews, rejections } = parseChunk(chunk);
      for (const { texts, origin } of reviews) lines.push({ line: origin!.line, text: texts[0] });
      for (const { line, reason } of rejections) problems.push({ line, code: 'unreadable', reason });
    }
  }
  if (!lines.length) throw new InputError(`${file} holds no libraries. Give a file with one user a line.`);
  return lines;
}

/** Users without names are numbered by their line, from 0. Lines of the same user are merged. */
export async function readLibraries(file: string, papers: Paper[], given?: LibraryFormat): Promise<Libraries> {
  const problems: LibraryProblem[] = [];
  const lines = await readLines(file, problems);
  const format =
    given ??
    detectFormat(
      lines.map(({ text }) => text),
      file,
    );
  const positions = new Map(papers.map(({ id }, position) => [id, position]));
  const users = new Map<string, { line: number; papers: Set<number> }>();
  for (const { line, text } of lines) {
    const nameEnd = format === 'named' ? text.indexOf(';') : -1;
    const user =
      format === 'named' ? text.slice(0, Math.max(nameEnd, 0)).trim().replace(/^"|"$/g, '') : String(line - 1);
    const ids = idsIn(text.slice(nameEnd + 1));
    if (!user) {
      problems.push({ line, code: 'no-user', ids });
      continue;
    }
    if (format === 'counted') {
      if (!isCounted(ids)) problems.push({ line, user, code: 'wrong-count' });
      ids.shift();
    }
    const unknown = ids.filter((id) => !positions.has(id));
    if (unknown.length) problems.push({ line, user, code: 'unknown-papers', ids: unknown });
    const library = users.get(user) ?? { line, papers: new Set() };
    users.set(user, library);
    for (const id of ids) if (positions.has(id)) library.papers.add(positions.get(id)!);
  }
  const libraries: Library[] = [];
  for (const [user, { line, papers: known }] of users) {
    if (known.size < 2) problems.push({ line, user, code: known.size ? 'one-paper' : 'empty-library' });
    if (known.size) libraries.push({ user, papers: [...known] });
  }
  if (!libraries.length) {
    const examples = quoted(papers.slice(0, 3).map(({ id }) => id));
    throw new InputError(
      `${file} names no paper of the catalogue, whose ids begin ${examples}. Check it, and lda's --id-field.`,
    );
  }
  return { format, libraries, problems };
}

/** A library in the named form, which `readLibraries` reads again. */
export const libraryLine = ({ user, papers: positions }: Library, papers: Paper[]): string =>
  `${user};${positions.map((position) => papers[position].id).join(',')}`;
