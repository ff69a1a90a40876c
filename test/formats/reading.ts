import { parseChunk } from '../../src/formats/input/chunk';
import type { ReadOptions } from '../../src/formats/input/options';
import type { Rejection, Review } from '../../src/formats/review';
import { openSources } from '../../src/formats/input/sources';
import { InputMonitor, summarise } from '../../src/runtime/input-monitor';
import { scratchFile } from '../support/cli';

/** Reads as the commands do. `pairs` has each review's category and texts. */
export async function readPaths(paths: string[], options: Partial<ReadOptions> = {}) {
  const said: string[] = [];
  const monitor = new InputMonitor({ say: (...sentences) => said.push(...sentences), update: () => undefined });
  const reviews: Review[] = [];
  const rejections: Rejection[] = [];
  const descriptions: string[] = [];
  for await (const source of openSources(paths, { textFields: [], ...options })) {
    descriptions.push(source.description);
    monitor.begin(source);
    for await (const chunk of source.chunks()) {
      const parsed = parseChunk(chunk);
      for (const review of parsed.reviews) reviews.push(review);
      for (const rejection of parsed.rejections) rejections.push(rejection);
      monitor.add(source, summarise(parsed, chunk));
    }
  }
  const pairs = reviews.map(({ category, texts }) => [category, ...texts]);
  const rejected = rejections.map(({ line, code }) => `${line} ${code}`);
  const notices = monitor.finish();
  return { reviews, pairs, rejections, rejected, description: descriptions.join('\n'), notices, said: said.join('\n') };
}

export const read = (content: string | Uint8Array, options?: Partial<ReadOptions>, name = 'input') =>
  readPaths([scratchFile(name, content)], options);

/** Expects a mistake of the user's, with a message that matches. */
export const refusal = (reading: Promise<unknown>, message: RegExp) =>
  expect(reading).rejects.toMatchObject({ exitCode: 2, message: expect.stringMatching(message) });

export const csvLine = (cells: unknown[], separator = ',') =>
  cells.map((cell) => `"${String(cell).replaceAll('"', '""')}"`).join(separator);

/** A string as Python's repr writes it. */
export function pythonString(text: string) {
  const quote = text.includes("'") && !text.includes('"') ? '"' : "'";
  const escape = (character: string) => {
    const code = character.codePointAt(0)!;
    if (character === quote || character === '\\') return `\\${character}`;
    if (character === '\n') return '\\n';
    if (code >= 32 && code < 127) return character;
    const [letter, digits] = code < 256 ? ['x', 2] : code < 65536 ? ['u', 4] : ['U', 8];
    return `\\${letter}${code.toString(16).padStart(digits, '0')}`;
  };
  return quote + [...text].map(escape).join('') + quote;
}

/** A valid zstd frame of stored blocks, so that the tests need no compressor. */
export function zstdFrame(content: Buffer) {
  const parts = [Buffer.from('28b52ffd0058', 'hex')];
  for (let at = 0; at < content.length; at += 1000) {
    const block = content.subarray(at, at + 1000);
    const header = Buffer.alloc(3);
    header.writeUIntLE((block.length << 3) | Number(at + 1000 >= content.length), 0, 3);
    parts.push(header, Buffer.from(block));
  }
  return Buffer.concat(parts);
}
