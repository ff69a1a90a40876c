/** What the steps that prepare a text need of it. A string has this, and so has a TracedText. */
export interface Rewritable<T> {
  includes(part: string): boolean;
  /** The pattern must be global. */
  replace(pattern: RegExp, by: (found: string) => string): T;
}

/** A part [start, end) of a text, in UTF-16 code units. */
export type Span = [start: number, end: number];

/** A text that is being rewritten, and knows where each of its code units came from. */
export class TracedText implements Rewritable<TracedText> {
  private constructor(
    readonly text: string,
    private readonly starts: Int32Array,
    private readonly ends: Int32Array,
  ) {}

  static of(text: string): TracedText {
    const starts = new Int32Array(text.length).map((_, at) => at);
    return new TracedText(
      text,
      starts,
      starts.map((at) => at + 1),
    );
  }

  /** What a part of this text was made from. The part must not be empty. */
  originOf([start, end]: Span): Span {
    return [this.starts[start], this.ends[end - 1]];
  }

  includes(part: string): boolean {
    return this.text.includes(part);
  }

  replace(pattern: RegExp, by: (found: string) => string): TracedText {
    const edits = [...this.text.matchAll(pattern)].map(({ index, 0: found }) => ({
      span: [index, index + found.length] as Span,
      text: by(found),
    }));
    return this.edited(edits);
  }

  /** Only these parts, each on a line of its own. */
  asLines(lines: Span[]): TracedText {
    const gaps = [...lines, [this.text.length]].map(([start], i) => ({
      span: [lines[i - 1]?.[1] ?? 0, start] as Span,
      text: i === 0 || i === lines.length ? '' : '\n',
    }));
    return this.edited(gaps);
  }

  /** A replacement of the same length is traced unit by unit, and any other as a whole. */
  private edited(edits: { span: Span; text: string }[]): TracedText {
    const length = edits.reduce((sum, { span, text }) => sum + text.length - span[1] + span[0], this.text.length);
    const starts = new Int32Array(length);
    const ends = new Int32Array(length);
    let result = '';
    let done = 0;
    const append = (text: string, end: number): void => {
      if (text.length === end - done) {
        starts.set(this.starts.subarray(done, end), result.length);
        ends.set(this.ends.subarray(done, end), result.length);
      } else {
        starts.fill(this.starts[done], result.length, result.length + text.length);
        ends.fill(this.ends[end - 1], result.length, result.length + text.length);
      }
      result += text;
      done = end;
    };
    for (const { span, text } of edits) {
      append(this.text.slice(done, span[0]), span[0]);
      append(text, span[1]);
    }
    append(this.text.slice(done), this.text.length);
    return new TracedText(result, starts, ends);
  }
}

/** The parts of a text between the matches of a global pattern, as `split` would give them. */
export function spansBetween(text: string, pattern: RegExp, offset = 0): Span[] {
  const spans: Span[] = [];
  let start = 0;
  for (const { index, 0: found } of text.matchAll(pattern)) {
    spans.push([offset + start, offset + index]);
    start = index + found.length;
  }
  spans.push([offset + start, offset + text.length]);
  return spans;
}
