import type { Chunk } from './chunk';
import type { ReadOptions } from './options';
import type { FileSource } from './source';
import type { SourceGroup } from './sources';

/** Node has four threads for unpacking and reading. */
const MOST_FILES_AT_ONCE = 4;

/** With --upsert the later of two records wins, so the files are read one after the other. */
export const filesAtOnce = ({ scope }: ReadOptions, threads: number): number =>
  scope?.upsert ? 1 : Math.min(threads, MOST_FILES_AT_ONCE);

/** Whether a group may be read beside the one before it. */
export const joinsEarlier = (groups: SourceGroup[], i: number): boolean =>
  i > 0 && groups[i].isGzip && groups[i - 1].isGzip;

export interface SourceChunk {
  source: FileSource;
  chunk: Chunk;
}

async function* chunksOf(
  { sources }: SourceGroup,
  onSource: (source: FileSource) => void,
): AsyncGenerator<SourceChunk> {
  for await (const source of sources) {
    onSource(source);
    for await (const chunk of source.chunks()) yield { source, chunk };
  }
}

/**
 * The chunks of all groups. Up to `width` gzip files take turns, so that each is unpacked on a thread of its own while
 * the others are read. The order is the same at every call.
 */
export async function* interleave(
  groups: SourceGroup[],
  width: number,
  onSource: (source: FileSource) => void,
): AsyncIterable<SourceChunk> {
  const open: AsyncGenerator<SourceChunk>[] = [];
  let next = 0;
  const mayJoin = (): boolean => open.length < width && joinsEarlier(groups, next);
  try {
    while (open.length > 0 || next < groups.length) {
      while (next < groups.length && (open.length === 0 || mayJoin())) open.push(chunksOf(groups[next++], onSource));
      const { done, value } = await open[0].next();
      const group = open.shift()!;
      if (done) continue;
      open.push(group);
      yield value;
    }
  } finally {
    for (const group of open) await group.return(undefined);
  }
}
