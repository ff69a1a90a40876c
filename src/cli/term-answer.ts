import type { TermAnswer, TermExample, TermStep } from '../formats/texts/answer';
import { excerptOf, piecesOf } from '../formats/texts/excerpt';
import { UNIT_MS } from '../formats/window';
import { counted } from '../text/counted';
import { printable } from './term-lines';

const MOST_CATEGORIES = 20;
const MOST_PERIODS = 12;
const AROUND = 120;
const BOLD = ['\x1b[1m', '\x1b[22m'];
const BRACKETS = ['«', '»'];

const whole = (number: number): string => number.toLocaleString('en-US');

function dateOf(time: number, withClock: boolean): string {
  const [date, clock] = new Date(time).toISOString().split('T');
  return withClock ? `${date} ${clock.slice(0, 8)}` : date;
}

function shareLines(rows: { name: string; count: number; reviews: number }[]): string[] {
  const cells = rows.map(({ name, count, reviews }) => [
    printable(name),
    whole(count),
    whole(reviews),
    `${((100 * count) / reviews).toFixed(1)}%`,
  ]);
  const [names, counts, sizes, shares] = [0, 1, 2, 3].map((i) => Math.max(...cells.map((row) => row[i].length)));
  return cells.map(
    ([name, count, reviews, share]) =>
      `${name.padEnd(names)}  ${count.padStart(counts)} of ${reviews.padStart(sizes)}  ${share.padStart(shares)}`,
  );
}

function categoryLines({ categories, searched }: TermAnswer): string[] {
  const rows = Object.entries(categories).map(([name, count]) => ({ name, count, reviews: searched[name] }));
  const lines = shareLines(rows.sort((a, b) => b.count - a.count).slice(0, MOST_CATEGORIES));
  return rows.length > MOST_CATEGORIES
    ? [...lines, `and ${rows.length - MOST_CATEGORIES} more; --json has all`]
    : lines;
}

/** Neighbouring steps are added up, from the newest back, so that there are few lines. */
function timeLines({ steps, stepMs }: TermAnswer): string[] {
  const first = steps.find(({ count }) => count > 0);
  if (!first) return [];
  const end = steps.at(-1)!.from + stepMs;
  const periodMs = stepMs * Math.ceil((end - steps[0].from) / stepMs / MOST_PERIODS);
  const periods = new Map<number, TermStep>();
  for (const { from: time, count, reviews } of steps) {
    const from = end - periodMs * Math.ceil((end - time) / periodMs);
    const sums = periods.get(from) ?? { from, count: 0, reviews: 0 };
    periods.set(from, { from, count: sums.count + count, reviews: sums.reviews + reviews });
  }
  const withClock = stepMs % UNIT_MS.d !== 0;
  const rows = [...periods.values()].map((period) => ({ ...period, name: `from ${dateOf(period.from, withClock)}` }));
  return [...shareLines(rows), `First seen ${dateOf(first.from, withClock)} (UTC).`];
}

function exampleLines(example: TermExample, [open, close]: string[]): string[] {
  const { category, labels, time, id, file, line, partition, offset } = example;
  const facts = [
    labels?.join(', ') ?? category,
    time !== undefined && dateOf(time, time % UNIT_MS.d !== 0),
    file === undefined ? `partition ${partition}, offset ${offset}` : `${file}, line ${line}`,
    id !== undefined && `id ${id}`,
  ];
  const pieces = piecesOf(excerptOf(example, AROUND)).map((piece) => printable(piece.replace(/\s+/g, ' ')));
  const text = pieces.map((piece, i) => (i % 2 ? open + piece + close : piece)).join('');
  return [printable(facts.filter(Boolean).join(' · ')), `    ${text}`];
}

/** On a terminal the matches are bold, and elsewhere between marks. */
export function describeAnswer(answer: TermAnswer, isTerminal: boolean): string {
  const { term, count, reviews, complete, examples } = answer;
  const scope = complete ? 'That is all of them.' : 'Those are only some of the reviews that count.';
  const paragraphs = [
    [`${printable(term)} is in ${whole(count)} of ${counted(reviews, 'review')}. ${scope}`],
    categoryLines(answer),
    timeLines(answer),
    examples.flatMap((example) => exampleLines(example, isTerminal ? BOLD : BRACKETS)),
  ];
  return `${paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n')}\n`;
}
