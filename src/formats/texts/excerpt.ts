import type { Span } from '../../text/traced';
import type { TermExample } from './answer';

const ELLIPSIS = '…';

/** Moves a cut to the nearest space on the way to `limit`, and else only off the middle of a character. */
function tidyCut(text: string, at: number, limit: number): number {
  if (at <= 0 || at >= text.length) return Math.max(0, Math.min(at, text.length));
  const direction = Math.sign(limit - at);
  for (let cut = at; cut !== limit && Math.abs(cut - at) < 20; cut += direction) if (text[cut] === ' ') return cut;
  return /[\udc00-\udfff]/.test(text[at]) ? at + 1 : at;
}

/** The example with only about so many characters on either side of its first match. */
export function excerptOf(example: TermExample, around: number): TermExample {
  const { text, spans } = example;
  const [start, end] = spans[0] ?? [0, 0];
  const from = tidyCut(text, start - around, start);
  const to = tidyCut(text, end + around, end);
  const before = from > 0 ? ELLIPSIS : '';
  const shift = before.length - from;
  return {
    ...example,
    text: before + text.slice(from, to) + (to < text.length ? ELLIPSIS : ''),
    spans: spans.filter((span) => span[1] <= to).map((span): Span => [span[0] + shift, span[1] + shift]),
  };
}

/** The text in pieces. Every second one is a match. */
export function piecesOf({ text, spans }: Pick<TermExample, 'text' | 'spans'>): string[] {
  const cuts = [0, ...spans.flat(), text.length];
  return cuts.slice(1).map((cut, i) => text.slice(cuts[i], cut));
}

/** Texts that differ only in case, spacing and punctuation have one essence. */
export const essenceOf = (texts: string[]): string =>
  texts
    .join('')
    .toLowerCase()
    .replace(/[\s\p{P}]+/gu, '');
