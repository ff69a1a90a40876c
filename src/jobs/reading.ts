import { refuseUnusedSeparator } from '../config/input';
import { OptionError } from '../errors';
import { inPieces, parseChunk } from '../formats/input/chunk';
import { listFiles } from '../formats/input/listing/files';
import type { Model } from '../formats/output/model';
import type { ReadOptions } from '../formats/input/options';
import type { Rejection, Review } from '../formats/review';
import { openSources } from '../formats/input/sources';
import { InputMonitor, summarise } from '../runtime/input-monitor';

export interface Reading {
  onRejected?(rejections: Rejection[]): unknown;
  monitor?: InputMonitor;
  /** The most in one batch, where each takes long. */
  mostRecords?: number;
}

/** Reads files on this thread, and says on stderr which fields it chose and what it left out. */
export async function* readReviews(
  paths: string[],
  options: ReadOptions,
  { onRejected, monitor = new InputMonitor(), mostRecords = Infinity }: Reading = {},
): AsyncIterable<Review[]> {
  for await (const source of openSources(paths, options)) {
    monitor.begin(source);
    for await (const chunk of inPieces(source.chunks(), mostRecords)) {
      const parsed = parseChunk(chunk);
      if (parsed.rejections.length) await onRejected?.(parsed.rejections);
      monitor.add(source, summarise(parsed, chunk));
      const reviews = parsed.reviews.filter(({ isSkipped }) => !isSkipped);
      if (reviews.length) yield reviews;
    }
  }
  monitor.finish();
}

/** Throws if the reader cannot choose the fields of a file. A pipe cannot be opened twice, and is not looked at. */
export async function checkReadable(file: string, options: ReadOptions): Promise<void> {
  if (listFiles([file])[0].size === undefined) return;
  const sources = openSources([file], options)[Symbol.asyncIterator]();
  await sources.next();
  await sources.return?.();
}

/** Reads the fields that the model learned from, unless the user names others or the input lacks them. */
export function withFieldsOf({ fields, multiLabel }: Model, options: ReadOptions): ReadOptions {
  if (options.multiLabel && !multiLabel) {
    throw new OptionError('this model was trained without --multi-label. Leave that out.');
  }
  refuseUnusedSeparator({ ...options, multiLabel });
  return { ...options, multiLabel, preferredTextFields: fields.map(({ name }) => name) };
}
