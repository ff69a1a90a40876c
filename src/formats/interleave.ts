import type { Chunk } from './chunk';
import type { Source } from './source';
import type { SourceGroup } from './sources';

export interface SourceChunk {
  source: Source;
  chunk: Chunk;
}

async function* chunksOf({ sources }: SourceGroup, onSource: (source: Source) => void): AsyncGenerator<SourceChunk> {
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
  onSource: (source: Source) => void,
): AsyncIterable<SourceChunk> {
  const open: AsyncGenerator<SourceChunk>[] = [];
  let next = 0;
  const mayJoin = (): boolean => open.length < width && groups[next].isGzip && groups[next - 1].isGzip;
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
