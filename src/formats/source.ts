import { createReadStream } from 'node:fs';
import { InputError } from '../errors';
import { fileBlocks, peek, regroup, withPauses, type Blocks, type Peeked } from './bytes/blocks';
import { compressionOf, decompress, type Compression } from './bytes/compression';
import { openText } from './bytes/encoding';
import { checkEncoding, refuseOtherFormats } from './bytes/screening';
import type { Chunk } from './chunk';
import { namedFields } from './fields';
import { listFiles, STDIN, type InputFile } from './files';
import type { Fields } from './json/object';
import { detectLayout } from './layout';
import type { ReadOptions } from './options';
import { isParquet, openParquet, type ParquetFile } from './parquet';
import { divide, RecordSplitter, type Frame } from './record-splitter';
import { BadRecord } from './review';
import { describePlan, planSource, recordWith } from './source-fields';

/** One file, opened and recognised. */
export interface Source {
  /** As the user gave it, or `stdin`. Rejections carry this name. */
  name: string;
  /** Absolute, or `-`. */
  path: string;
  /** The format and the fields that were chosen, for the user. */
  description: string;
  textFields: string[];
  /** The share of the file that is read; undefined for a pipe. */
  progress(): number | undefined;
  /** Can be read once. A file always gives the same chunks; those of a pipe depend on its pauses. */
  chunks(): AsyncIterable<Chunk>;
}

interface OpenFile extends Peeked {
  compression?: Compression;
  progress(): number | undefined;
  close(): Promise<unknown>;
}

/** A file's bytes, unpacked. */
async function openFile({ name, path, size }: InputFile): Promise<OpenFile> {
  let bytesRead = 0;
  async function* counted(): AsyncGenerator<Buffer> {
    const blocks =
      size === undefined
        ? regroup(withPauses(path === STDIN ? process.stdin : createReadStream(path)))
        : fileBlocks(path);
    for await (const block of blocks) {
      bytesRead += block.length;
      yield block;
    }
  }
  const raw = counted();
  let input = await peek(raw);
  const compression = compressionOf(input.beginning);
  if (compression) input = await peek(decompress(input.blocks, compression, name));
  // A server that packs its answers leaves a download packed twice.
  const inner = compression && compressionOf(input.beginning);
  if (inner) input = await peek(decompress(input.blocks, inner, name));
  return {
    ...input,
    compression,
    progress: () => (size ? Math.min(bytesRead / size, 1) : undefined),
    close: () => raw.return(undefined),
  };
}

function preferring(options: ReadOptions): ReadOptions {
  const { textFields, preferredTextFields = [] } = options;
  return textFields.length === 0 && preferredTextFields.length > 0
    ? { ...options, textFields: preferredTextFields }
    : options;
}

/** Chooses the fields with the preferred ones as if the user had named them, and if the file lacks those, without. */
function withPreferredFields<T>(options: ReadOptions, choose: (options: ReadOptions) => T): T {
  const preferred = preferring(options);
  try {
    return choose(preferred);
  } catch (error) {
    if (preferred === options || !(error instanceof InputError)) throw error;
    return choose(options);
  }
}

/** The names of the columns are enough to choose by, unless a path leads into one of them. */
async function parquetSample(parquet: ParquetFile, options: ReadOptions): Promise<Fields[]> {
  const isPath = (name: string): boolean => name.includes('.') && !parquet.columns.includes(name);
  if (namedFields(options).some(isPath)) {
    for await (const { records } of parquet.rows()) return records;
  }
  return [recordWith(parquet.columns)];
}

async function parquetSource(file: InputFile, input: OpenFile, options: ReadOptions): Promise<Source> {
  const parquet = await openParquet(file.size === undefined || input.compression ? input : file.path, file.name);
  const sample = await parquetSample(parquet, preferring(options));
  const plan = withPreferredFields(options, (tried) => planSource(sample, tried, file));
  let rowsRead = 0;
  async function* chunks(): AsyncIterable<Chunk> {
    for await (const rows of parquet.rows()) {
      rowsRead += rows.records.length;
      yield { ...rows, file: file.name, plan };
    }
  }
  const progress = (): number => rowsRead / Math.max(parquet.rowCount, 1);
  return {
    name: file.name,
    path: file.path,
    description: `Parquet; ${describePlan(plan)}`,
    textFields: plan.texts,
    progress,
    chunks,
  };
}

async function textSource(file: InputFile, input: OpenFile, options: ReadOptions): Promise<Source> {
  const { name, path } = file;
  const text = await openText(input, options.encoding);
  refuseOtherFormats(text, name);
  const encoding = checkEncoding(text, name);
  const { format, framing, syntax, plan } = withPreferredFields(options, (tried) => {
    const layout = detectLayout(text, tried, name);
    return { ...layout, plan: planSource(layout.records, layout.fields, file) };
  });
  async function* frames(blocks: Blocks): AsyncIterable<Frame> {
    const splitter = new RecordSplitter(framing);
    for await (const block of blocks) yield* divide(splitter.push(block));
    const last = splitter.flush();
    framing.finish?.();
    if (last.bytes.length > 1) yield* divide(last);
  }
  async function* chunks(): AsyncIterable<Chunk> {
    for await (const frame of frames(text.blocks)) {
      if (frame.spans.length || frame.oversized) {
        yield { ...frame, file: name, plan, syntax, guessEncoding: text.encoding === undefined };
      }
    }
  }
  const description = text.beginning.length
    ? `${[format, input.compression, encoding].filter(Boolean).join(', ')}; ${describePlan(plan)}`
    : 'empty';
  return { name, path, description, textFields: plan.texts, progress: input.progress, chunks };
}

/**
 * Opens files, the files in folders, and `-` for standard input, one after the other. All must exist before the first
 * is read.
 */
export async function* openSources(paths: string[], options: ReadOptions): AsyncIterable<Source> {
  for (const file of listFiles(paths)) {
    const input = await openFile(file);
    try {
      yield await (isParquet(input.beginning) ? parquetSource : textSource)(file, input, options).catch(
        (error: unknown) => {
          throw error instanceof BadRecord
            ? new InputError(`${file.name}: ${error.message}.`, { cause: error })
            : error;
        },
      );
    } finally {
      // Closing a pipe would wait for its writer.
      if (file.size !== undefined) await input.close();
    }
  }
}
