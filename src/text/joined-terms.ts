/**
 * Terms with a space between each two. No term has one in it. As one text, many terms pass between threads and to the
 * disk several times as fast as a list of them.
 */
export type JoinedTerms = string;

const SEPARATOR = ' ';

export const joinTerms = (terms: string[]): JoinedTerms => terms.join(SEPARATOR);

export const splitTerms = (joined: JoinedTerms): string[] => (joined ? joined.split(SEPARATOR) : []);

/** Finds each of some joined terms in their text, without making a string of it. */
export class TermSpans {
  readonly size: number;
  private readonly starts = [0];

  constructor(readonly text: JoinedTerms) {
    const { starts } = this;
    for (let at = text.indexOf(SEPARATOR); at >= 0; at = text.indexOf(SEPARATOR, at + 1)) starts.push(at + 1);
    if (text) starts.push(text.length + 1);
    this.size = starts.length - 1;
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
