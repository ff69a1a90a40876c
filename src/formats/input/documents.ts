import { readFileSync } from 'node:fs';
import path from 'node:path';
import iconv from 'iconv-lite';
import { InputError } from '../../errors';
import { LIMITS } from '../../limits';
import type { Allowance } from './bytes/allowance';
import { blockOf, peek } from './bytes/blocks';
import { decodeRecord, openText } from './bytes/encoding';
import type { Chunk, DecodedRows } from './chunk';
import type { FieldPlan } from '../records/fields';
import type { InputFile } from './listing/files';
import { saysNothing, stemOf } from './listing/names';
import type { Naming } from './listing/naming';
import { collect } from './open-file';
import type { ReadOptions } from './options';
import { isFileContent } from './piped';
import { BadRecord, rejectionOf, tooLarge } from '../review';
import type { FileSource } from './source';
import { planSource, recordWith, withPreferredFields } from './source-fields';

/* A folder in which each file is one text, as in 20 Newsgroups. */

const CHUNK_BYTES = 1 << 20;
const CHUNK_FILES = 2000;
/** Old mail has stray bytes of every code page. Where no more than this share is outside ASCII, they do not matter. */
const STRAY_SHARE = 0.02;

async function bytesOf(file: InputFile): Promise<Buffer> {
  const refusal = `${file.name} is larger than the limit of ${LIMITS.recordBytes} bytes for one text.`;
  if (file.content) return collect(file.content(), LIMITS.recordBytes, refusal);
  if (file.size === undefined) throw new InputError('--format document takes files, and not a pipe.');
  return readFileSync(file.path);
}

/**
 * Whether a file holds records after all. It also returns the file with what was read, as an archive cannot go back.
 */
export async function probe(file: InputFile, options: ReadOptions): Promise<{ file: InputFile; isText: boolean }> {
  if (file.size! > LIMITS.recordBytes) return { file, isText: false };
  const bytes = await bytesOf(file);
  const start = bytes.toString('latin1', 0, 1 << 16);
  const holdsRecords = /^(?:\xef\xbb\xbf)?\s*\{\s*u?["']/.test(start) || isFileContent(bytes, options, []);
  async function* content(): AsyncIterable<Buffer> {
    yield bytes;
  }
  return { file: file.content ? { ...file, content } : file, isText: !holdsRecords };
}

/** Throws BadRecord. */
async function textOf(file: InputFile, encoding: string | undefined): Promise<string> {
  if (file.size! > LIMITS.recordBytes) throw tooLarge();
  async function* blocks(): AsyncIterable<Buffer> {
    yield blockOf(await bytesOf(file));
  }
  const text = await openText(await peek(blocks()), encoding);
  const bytes = await collect(text.blocks, Infinity, '');
  try {
    return decodeRecord(bytes, text.encoding === undefined);
  } catch (error) {
    const strays = bytes.filter((byte) => byte > 127).length;
    if (text.encoding !== undefined || strays > STRAY_SHARE * bytes.length) throw error;
    return iconv.decode(bytes, 'windows-1252');
  }
}

/** The nearest folder that is not a split or the like. Folders named 0, 1 and so on are classes. */
function categoryOf({ path: filePath }: InputFile): string | undefined {
  const name = stemOf(path.dirname(filePath));
  return /^(?:\d|[1-9]\d)$/.test(name) || !saysNothing(name) ? name : undefined;
}

/** `files` lie in one folder. Each becomes a record with the fields `id` and `text`. */
export function documentSource(
  files: InputFile[],
  options: ReadOptions,
  naming: Naming,
  allowance: Allowance,
): FileSource {
  const folder = { name: path.dirname(files[0].name), path: path.dirname(files[0].path), content: files[0].content };
  const category = categoryOf(files[0]);
  const ofFolder: Naming = {
    ...naming,
    category: category === undefined ? undefined : { name: category, origin: "the folder's name" },
    pathFields: { '@folder': naming.pathFields['@folder'] },
  };
  const sample = { format: `${files.length} files, a text each`, records: [recordWith(['id', 'text'])] };
  const { plan, ...planned } = withPreferredFields(options, (tried) => planSource(sample, tried, folder, ofFolder));
  let filesRead = 0;
  const newChunk = (): Required<DecodedRows> & { file: string; plan: FieldPlan } => ({
    file: folder.name,
    plan,
    records: [],
    firstRow: filesRead + 1,
    rejections: [],
  });
  async function* chunks(): AsyncIterable<Chunk> {
    let chunk = newChunk();
    let bytes = 0;
    for (const file of files) {
      const id = `${path.basename(folder.path)}/${path.basename(file.path)}`;
      try {
        chunk.records.push({ id, text: await textOf(file, options.encoding) });
      } catch (error) {
        if (!(error instanceof BadRecord)) throw error;
        chunk.rejections.push(rejectionOf(error, file.name, 1, ''));
      }
      bytes += file.size!;
      if (file.content) allowance.spend(Math.min(file.size!, LIMITS.recordBytes));
      filesRead++;
      const isFull = bytes >= CHUNK_BYTES || chunk.records.length === CHUNK_FILES || chunk.rejections.length > 0;
      if (!isFull && filesRead < files.length) continue;
      yield chunk;
      chunk = newChunk();
      bytes = 0;
    }
  }
  return { ...planned, progress: () => filesRead / files.length, chunks };
}
