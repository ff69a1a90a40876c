/**
 * Terms with a space between each two. No term has one in it. As one text, many terms pass between threads and to the
 * disk several times as fast as a list of them.
 */
export type JoinedTerms = string;

const SEPARATOR = ' ';

export const joinTerms = (terms: string[]): JoinedTerms => terms.join(SEPARATOR);

export const splitTerms = (joined: JoinedTerms): string[] => (joined ? joined.split(SEPARATOR) : []);

const SEPARATOR_CODE = SEPARATOR.charCodeAt(0);

/** Room that all calls of a thread share, for the places of terms and for the code units of a text. */
let sharedStarts = new Int32Array(0);
let sharedUnits = new Uint16Array(0);

function startsIn(text: JoinedTerms): Int32Array {
  if (sharedStarts.length < text.length + 2) sharedStarts = new Int32Array(2 * text.length + 2);
  const starts = sharedStarts;
  let count = 1;
  for (let at = 0; at < text.length; at++) {
    // It is overwritten unless a term ends here. A branch would be mispredicted at every term.
    starts[count] = at + 1;
    count += ((text.charCodeAt(at) ^ SEPARATOR_CODE) - 1) >>> 31;
  }
  if (text) starts[count++] = text.length + 1;
  return starts.slice(0, count);
}

/** Finds each of some joined terms in their text, without making a string of it. */
export class TermSpans {
  readonly size: number;
  private readonly starts: Int32Array;

  constructor(readonly text: JoinedTerms) {
    this.starts = startsIn(text);
    this.size = this.starts.length - 1;
  }

  /** These of the terms, in this order, and each at most once. */
  join(terms: number[]): JoinedTerms {
    const { text, starts } = this;
    if (sharedUnits.length <= text.length) sharedUnits = new Uint16Array(2 * text.length + 1);
    const units = sharedUnits;
    let length = 0;
    let allBits = 0;
    for (const term of terms) {
      for (let at = starts[term], end = starts[term + 1] - 1; at < end; at++) {
        const unit = text.charCodeAt(at);
        allBits |= unit;
        units[length++] = unit;
      }
      units[length++] = SEPARATOR_CODE;
    }
    const joined = units.subarray(0, Math.max(0, length - 1));
    // A string of one byte for each unit is faster to work with.
    if (allBits < 256) return Buffer.from(new Uint8Array(joined).buffer).toString('latin1');
    return Buffer.from(joined.buffer, 0, joined.byteLength).toString('utf16le');
  }

  startOf(term: number): number {
    return this.starts[term];
  }

  endOf(term: number): number {
    return this.starts[term + 1] - 1;
  }

  nameOf(term: number): string {
    return this.text.slice(this.startOf(term), this.endOf(term));
  }
}
