import { StringDecoder } from 'node:string_decoder';
import { SaxesParser } from 'saxes';
import { LIMITS } from '../../../limits';

export type Attributes = Record<string, string | undefined>;

/** Tags come without the prefix of their namespace. */
export interface XmlHandlers {
  open?(tag: string, attributes: Attributes): void;
  close?(tag: string): void;
  text?(text: string): void;
}

/** The parser holds all that lies between two tags. Excel's own limit for a cell is far below this. */
const MOST_BYTES_BETWEEN_TAGS = 16 * LIMITS.recordBytes;
const BYTES_AT_ONCE = 1 << 14;

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Parses a stream, and pauses after each portion. Entities that a document defines are refused, never expanded. */
export async function* parseXml(pieces: AsyncIterable<Buffer>, handlers: XmlHandlers): AsyncIterable<void> {
  const parser = new SaxesParser();
  const decoder = new StringDecoder();
  let depth = 0;
  let bytesSinceTag = 0;
  parser.on('opentag', ({ name, attributes }) => {
    bytesSinceTag = 0;
    if (++depth > LIMITS.nesting) throw new Error('its XML is nested too deeply');
    handlers.open?.(localName(name), attributes as Attributes);
  });
  parser.on('closetag', ({ name }) => {
    depth--;
    handlers.close?.(localName(name));
  });
  for (const event of ['text', 'cdata'] as const) parser.on(event, (text: string) => handlers.text?.(text));
  for await (const piece of pieces) {
    for (let at = 0; at < piece.length; at += BYTES_AT_ONCE) {
      const portion = piece.subarray(at, at + BYTES_AT_ONCE);
      bytesSinceTag += portion.length;
      if (bytesSinceTag > MOST_BYTES_BETWEEN_TAGS) throw new Error('a value in it is too long');
      parser.write(decoder.write(portion));
      yield;
    }
  }
  parser.close();
}

export async function parseWholeXml(pieces: AsyncIterable<Buffer>, handlers: XmlHandlers): Promise<void> {
  const portions = parseXml(pieces, handlers)[Symbol.asyncIterator]();
  while (!(await portions.next()).done);
}
