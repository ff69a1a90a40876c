import { grown } from '../binary/bytes';
import { RowReader, startOfRow, type TextBlock } from '../formats/texts/block';
import { mix } from '../text/murmur';
import type { Vocabulary } from '../text/vocabulary';
import type { Finder } from './finder';
import type { Pattern } from './patterns';

/*
 * A Bloom filter of each row's words (Bloom, "Space/Time Trade-offs in Hash Coding with Allowable Errors", 1970), with
 * a bit for each byte of the row. It spares a search the tokenising of nearly all rows that lack a word.
 */

const BITS_PER_WORD = 3;

/** FNV-1a. It is never 0. */
function hashOf(word: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < word.length; i++) hash = Math.imul(hash ^ word.charCodeAt(i), 0x01000193);
  return mix(hash) | 1;
}

/** Each bit of a word comes from ten bits of its hash further along. */
const bitOf = (hash: number, number: number, start: number, size: number): number =>
  start + ((((((hash << (10 * number)) | (hash >>> (32 - 10 * number))) >>> 1) * size) / 2 ** 31) | 0);

/** By vocabulary and term, the hashes that have been needed. */
const knownHashes = new WeakMap<Vocabulary, Int32Array>();

export class Signatures {
  private readonly bits: Uint8Array;

  constructor(
    private readonly block: TextBlock,
    finder: Finder,
  ) {
    this.bits = new Uint8Array((block.bytes.length >> 3) + 1);
    const reader = new RowReader(block);
    let row = 0;
    const read = finder.wordReader((vocabulary, count) => this.add(row, vocabulary, count));
    for (; row < block.ends.length; row++) for (const text of reader.textsOf(row)) read(text);
  }

  /** Returns the test that a row fails only if it has none of the patterns. */
  testFor(patterns: Pattern[]): (row: number) => boolean {
    const wanted = patterns.map(({ words }) => words.map(hashOf));
    return (row) => {
      for (const hashes of wanted) if (this.hasAll(row, hashes)) return true;
      return false;
    };
  }

  private hasAll(row: number, hashes: number[]): boolean {
    const start = startOfRow(this.block, row);
    const size = this.block.ends[row] - start;
    for (const hash of hashes) {
      for (let number = 0; number < BITS_PER_WORD; number++) {
        const bit = bitOf(hash, number, start, size);
        if ((this.bits[bit >> 3] & (1 << (bit & 7))) === 0) return false;
      }
    }
    return true;
  }

  private add(row: number, vocabulary: Vocabulary, count: number): void {
    const { tokens } = vocabulary;
    const start = startOfRow(this.block, row);
    const size = this.block.ends[row] - start;
    const hashes = grown(knownHashes.get(vocabulary) ?? new Int32Array(0), vocabulary.size);
    knownHashes.set(vocabulary, hashes);
    for (let i = 0; i < count; i++) {
      hashes[tokens[i]] ||= hashOf(vocabulary.term(tokens[i]));
      for (let number = 0; number < BITS_PER_WORD; number++) {
        const bit = bitOf(hashes[tokens[i]], number, start, size);
        this.bits[bit >> 3] |= 1 << (bit & 7);
      }
    }
  }
}
