import path from 'node:path';
import { InputError } from '../../../errors';
import { LIMITS } from '../../../limits';
import { quoted } from '../../records/field-names';
import { isClutter, type InputFile } from '../listing/files';

/** A file inside an archive, or a sheet of a workbook. */
export interface Member {
  /** With / between its folders. */
  name: string;
  size: number;
  content(): AsyncIterable<Buffer>;
}

/** Nothing of an archive is ever written to disk. */
export interface Archive {
  /** In the order in which they are best read. */
  members: Member[];
  close(): unknown;
}

export function checkMemberCount(count: number, file: string): void {
  if (count <= LIMITS.archiveMembers) return;
  throw new InputError(`${file} holds more than the limit of ${LIMITS.archiveMembers} files. Unpack it.`);
}

export const segmentsOf = (name: string): string[] =>
  name.split('/').filter((segment) => !['', '.', '..'].includes(segment));

/** Of members with one name, unpacking leaves the last. */
function withoutReplaced(members: Member[]): Member[] {
  const names = members.map(({ name }) => segmentsOf(name).join('/'));
  const lastIndexes = new Map(names.map((name, i) => [name, i]));
  return members.filter((_, i) => lastIndexes.get(names[i]) === i);
}

/** The members that are to be read, as files whose paths go on after that of the archive. */
export function filesIn({ name, path: archivePath, size, part }: InputFile, members: Member[]): InputFile[] {
  const files = withoutReplaced(members).flatMap((member): InputFile[] => {
    const segments = segmentsOf(member.name);
    const inner = segments.join('/');
    const isNamed = inner === part;
    const isWanted = part === undefined || inner.startsWith(`${part}/`);
    if (!isNamed && (!isWanted || segments.some(isClutter))) return [];
    // A piped archive has no name that could be a category.
    const folder = size === undefined ? path.sep : archivePath;
    return [{ ...member, name: `${name}/${inner}`, path: path.join(folder, ...segments), isFound: !isNamed }];
  });
  if (files.length > 0) return files;
  const lack = part === undefined ? 'no data files' : `no ${quoted([part])}`;
  throw new InputError(`${name} has ${lack}. It holds ${quoted(members.map((member) => member.name)) || 'nothing'}.`);
}
