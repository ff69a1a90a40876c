import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Context } from 'hono';

/** An answer leaves in chunks of about this many characters. */
const CHUNK_CHARACTERS = 64 << 10;
/** Slow readers may keep this many snapshots in memory. */
const MOST_HELD = 3;

function* slicesOf(text: string): Iterable<string> {
  for (let start = 0; start < text.length; start += CHUNK_CHARACTERS) yield text.slice(start, start + CHUNK_CHARACTERS);
}

/** The JSON of an object, in pieces: its lists item by item, and its texts slice by slice. */
export function* jsonPieces(object: object): Iterable<string> {
  const entries = Object.entries(object).filter(([, value]) => value !== undefined);
  yield '{';
  for (const [i, [key, value]] of entries.entries()) {
    yield `${i > 0 ? ',' : ''}${JSON.stringify(key)}:`;
    if (Array.isArray(value)) {
      yield '[';
      for (const [j, item] of value.entries()) yield `${j > 0 ? ',' : ''}${JSON.stringify(item)}`;
      yield ']';
    } else if (typeof value === 'string') {
      yield '"';
      for (const slice of slicesOf(value)) yield JSON.stringify(slice).slice(1, -1);
      yield '"';
    } else {
      yield JSON.stringify(value);
    }
  }
  yield '}';
}

/** Only the last chunk is shorter than CHUNK_CHARACTERS. */
function nextChunk(pieces: Iterator<string>): string {
  let chunk = '';
  while (chunk.length < CHUNK_CHARACTERS) {
    const { done, value } = pieces.next();
    if (done) break;
    chunk += value;
  }
  return chunk;
}

/** Makes large answers only as fast as they are read, so that a reader who stalls costs one chunk. */
export class Streamer {
  /** By what they are made from, oldest first: the answers under way, as the functions that cut them off. */
  private readonly underWay = new Map<unknown, Set<() => void>>();

  /** `source` is what the pieces keep in memory. */
  answer(c: Context, type: string, source: unknown, text: Iterable<string>): Response {
    let pieces: Iterator<string> | undefined = text[Symbol.iterator]();
    const first = nextChunk(pieces);
    c.header('Content-Type', type);
    if (first.length < CHUNK_CHARACTERS) return c.body(first);

    let end: () => void;
    const body = new ReadableStream<Uint8Array>({
      start: (controller) => {
        const cutOff = (): void => {
          end();
          controller.error(new Error('the reader was too slow: newer results have replaced this one'));
        };
        const release = this.hold(source, cutOff);
        end = (): void => {
          pieces = undefined;
          release();
        };
        controller.enqueue(Buffer.from(first));
      },
      async pull(controller): Promise<void> {
        // Probes and other requests get their turn.
        await nextTurn();
        if (!pieces) return;
        const chunk = nextChunk(pieces);
        if (chunk) return controller.enqueue(Buffer.from(chunk));
        end();
        controller.close();
      },
      cancel: () => end(),
    });
    return c.body(body);
  }

  /** Returns the function to call when the answer has ended. */
  private hold(source: unknown, cutOff: () => void): () => void {
    const { underWay } = this;
    const answers = underWay.get(source) ?? new Set();
    underWay.set(source, answers.add(cutOff));
    if (underWay.size > MOST_HELD) for (const cutOldest of [...underWay.values()][0]) cutOldest();
    return () => {
      if (answers.delete(cutOff) && answers.size === 0) underWay.delete(source);
    };
  }
}
