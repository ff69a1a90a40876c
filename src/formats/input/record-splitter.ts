import { LIMITS } from '../../limits';
import { blockOf, prepend, type Peeked } from './bytes/blocks';
import { decodeRecord } from './bytes/encoding';
import { BadRecord, EXCERPT_BYTES } from '../review';

const [TAB, LF, CR, SPACE] = Buffer.from('\t\n\r ');

/** Finds where the records of one format begin and end. */
export interface Framing {
  /** Whether a record can hold line ends, or share a line with another. */
  multiline: boolean;
  /** Whether a record counts as one line, however many line ends it holds. */
  countsRecords?: boolean;
  /** Passes what lies between two records. */
  start(bytes: Buffer, from: number): number;
  /** Where the record at `start` ends, or -1 if that takes more bytes. The `last` bytes end in a line end. */
  end(bytes: Buffer, start: number, last: boolean): number;
  /** Where a record ends whose earlier bytes were dropped for its size, or -1. */
  resume(bytes: Buffer): number;
  /** Throws if the input may not end here. */
  finish?(): void;
}

/** A record a line. A record includes its line end. */
export class LineFraming implements Framing {
  readonly multiline: boolean = false;

  start(_bytes: Buffer, from: number): number {
    return from;
  }

  end(bytes: Buffer, start: number): number {
    return bytes.indexOf(LF, start) + 1 || -1;
  }

  resume(bytes: Buffer): number {
    return bytes.indexOf(LF) + 1 || -1;
  }
}

/** Whole records, not yet parsed. */
export interface Frame {
  bytes: Uint8Array;
  /** Three numbers for each record: its start and end in `bytes`, and its first line. */
  spans: Float64Array;
  /** A record that began after these and has outgrown the size limit. */
  oversized?: { line: number; excerpt: string };
}

/** Cuts blocks into frames. It holds at most one unfinished record, and none past the size limit. */
export class RecordSplitter {
  private rest = Buffer.alloc(0);
  private line = 1;
  private skipping = false;

  constructor(private readonly framing: Framing) {}

  push(block: Buffer, last = false): Frame {
    const { framing } = this;
    const bytes = prepend(this.rest, block);
    let at = 0;
    let nextLf = bytes.indexOf(LF);
    const moveTo = (position: number): void => {
      for (; nextLf >= 0 && nextLf < position; nextLf = bytes.indexOf(LF, nextLf + 1)) this.line++;
      at = position;
    };
    if (this.skipping) {
      const end = framing.resume(bytes);
      this.skipping = end < 0;
      moveTo(end < 0 ? bytes.length : end);
    }
    const spans: number[] = [];
    for (;;) {
      const afterBlanks = this.skipBlankLines(bytes, at);
      if (afterBlanks > at) nextLf = bytes.indexOf(LF, afterBlanks);
      at = afterBlanks;
      if (framing.multiline) moveTo(framing.start(bytes, at));
      const end = at < bytes.length ? framing.end(bytes, at, last) : -1;
      if (end < 0) break;
      spans.push(at, end, this.line);
      if (framing.multiline && !framing.countsRecords) {
        moveTo(end);
      } else {
        at = end;
        this.line++;
        if (framing.multiline) nextLf = bytes.indexOf(LF, at);
      }
    }
    const frame: Frame = { bytes: bytes.subarray(0, at), spans: new Float64Array(spans) };
    // One more byte for the CR of a line end.
    if (bytes.length - at > LIMITS.recordBytes + 1) {
      frame.oversized = { line: this.line, excerpt: bytes.toString('utf8', at, at + EXCERPT_BYTES) };
      this.skipping = true;
      nextLf = bytes.indexOf(LF, at);
      moveTo(bytes.length);
    }
    this.rest = Buffer.from(bytes.subarray(at));
    return frame;
  }

  /** Returns the start of the next line that is not blank. A small packed file can hold a billion that are. */
  private skipBlankLines(bytes: Buffer, from: number): number {
    let start = from;
    let lines = 0;
    for (let at = from; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === LF) {
        start = at + 1;
        lines++;
      } else if (byte !== SPACE && byte !== CR && byte !== TAB) {
        break;
      }
    }
    this.line += lines;
    return start;
  }

  /** The records that waited for more input. */
  flush(): Frame {
    return this.push(blockOf(Buffer.from('\n')), true);
  }
}

const MOST_RECORDS = 8192;

/**
 * Divides a frame of very many short records. The time and memory to parse one then stay bounded, even if all are
 * rejected.
 */
export function* divide(frame: Frame): Iterable<Frame> {
  const step = 3 * MOST_RECORDS;
  if (frame.spans.length <= step) return yield frame;
  for (let at = 0; at < frame.spans.length; at += step) {
    const spans = frame.spans.subarray(at, at + step);
    const start = spans[0];
    yield {
      bytes: blockOf(frame.bytes.subarray(start, spans.at(-2))),
      spans: spans.map((value, i) => (i % 3 === 2 ? value : value - start)),
      oversized: at + step < frame.spans.length ? undefined : frame.oversized,
    };
  }
}

/** A record's text without its line end. */
export function withoutLineEnd(text: string): string {
  return text.endsWith('\r\n') ? text.slice(0, -2) : text.endsWith('\n') ? text.slice(0, -1) : text;
}

export interface SampledRecord {
  line: number;
  text: string;
}

const SAMPLE_BYTES = 1 << 17;
const FEWEST_SAMPLED = 20;
const MOST_SAMPLED = 2000;

/** The first records of an input that can be decoded and are not blank, to detect its layout from. */
export function sampleRecords({ beginning, whole }: Peeked, framing: Framing): SampledRecord[] {
  const splitter = new RecordSplitter(framing);
  const sample: SampledRecord[] = [];
  const take = ({ bytes, spans }: Frame): void => {
    for (let i = 0; i < spans.length && sample.length < MOST_SAMPLED; i += 3) {
      try {
        const text = withoutLineEnd(decodeRecord(Buffer.from(bytes.subarray(spans[i], spans[i + 1])), true));
        if (text.trim()) sample.push({ line: spans[i + 2], text });
      } catch (error) {
        if (!(error instanceof BadRecord)) throw error;
      }
    }
  };
  let at = 0;
  for (; at < beginning.length && sample.length < FEWEST_SAMPLED; at += SAMPLE_BYTES) {
    take(splitter.push(blockOf(beginning.subarray(at, at + SAMPLE_BYTES))));
  }
  if (whole && at >= beginning.length) take(splitter.flush());
  return sample;
}
