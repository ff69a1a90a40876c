import { parseChunk } from '../formats/input/chunk';
import { listFiles } from '../formats/input/listing/files';
import type { Model } from '../formats/output/model';
import type { ReadOptions } from '../formats/input/options';
import type { Rejection, Review } from '../formats/review';
import { openSources } from '../formats/input/sources';
import { InputMonitor, summarise } from '../runtime/input-monitor';

/** Reads files on this thread, and says on stderr which fields it chose and what it left out. */
export async function* readReviews(
  paths: string[],
  options: ReadOptions,
  onRejected?: (rejections: Rejection[]) => unknown,
  monitor = new InputMonitor(),
): AsyncIterable<Review[]> {
  for await (const source of openSources(paths, options)) {
    monitor.begin(source);
    for await (const chunk of source.chunks()) {
      const parsed = parseChunk(chunk);
      if (parsed.rejections.length) await onRejected?.(parsed.rejections);
      monitor.add(source, summarise(parsed, chunk));
      const reviews = parsed.reviews.filter(({ isSkipped }) => !isSkipped);
      if (reviews.length) yield reviews;
    }
  }
  monitor.finish();
}

/**
 * The text fields that the reader takes from the first of these files. A pipe cannot be opened twice, and gives none.
 */
export async function textFieldsOf(paths: string[], options: ReadOptions): Promise<string[]> {
  if (listFiles(paths)[0].size === undefined) return [];
  for await (const source of openSources(paths, options)) return source.textFields;
  return [];
}

/** Reads the fields that the model learned from, unless the user names others or the input lacks them. */
export function withFieldsOf({ fields }: Model, options: ReadOptions): ReadOptions {
  return { ...options, preferredTextFields: fields.map(({ name }) => name) };
}
