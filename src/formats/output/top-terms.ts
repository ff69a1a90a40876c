import { ResultError } from '../../errors';
import { byCodePoint } from '../../text/order';

/** One category's line of top-terms.txt. */
export interface TopTerms {
  name: string;
  /** Best first. */
  terms: { term: string; chi2: number }[];
}

export interface TopTermsFile {
  categories: TopTerms[];
  /** The closing line, if the file has one. */
  dictionary?: string[];
}

/** Python's repr of a score. The digits are JavaScript's; the switch to an exponent and the closing `.0` are not. */
function pythonFloat(value: number): string {
  if (value === 0 || (value >= 1e-4 && value < 1e16)) return Number.isInteger(value) ? `${value}.0` : String(value);
  return value.toExponential().replace(/(?<=e[+-])\d$/, '0$&');
}

/** A category must stay on its line, so a line break in its name is written as the two characters `\n` or `\r`. */
const onOneLine = (name: string): string => name.replaceAll('\n', '\\n').replaceAll('\r', '\\r');

/** A line per category in code-point order, `<category> term:chi2 ...`, then a line with all of those terms, sorted. */
export function* topTermsLines(categories: readonly TopTerms[]): Iterable<string> {
  const dictionary = new Set<string>();
  for (const { name, terms } of categories.toSorted((a, b) => byCodePoint(a.name, b.name))) {
    for (const { term } of terms) dictionary.add(term);
    const pairs = terms.map(({ term, chi2 }) => ` ${term}:${pythonFloat(chi2)}`);
    yield `<${onOneLine(name)}>${pairs.join('')}\n`;
  }
  yield `${[...dictionary].sort(byCodePoint).join(' ')}\n`;
}

export const formatTopTerms = (categories: readonly TopTerms[]): string => [...topTermsLines(categories)].join('');

const PAIR = /^(.+):(-?\d+(?:\.\d*)?(?:[eE][+-]?\d+)?)$/s;

/** Splits on ASCII blanks only: the classic tokeniser leaves other white space inside terms. */
export const wordsOf = (text: string): string[] => text.split(/[ \t\r\n]+/).filter(Boolean);

/** Reads from the right, because a name may hold anything but never ends like a pair once it is in brackets. */
function parseLine(line: string): { label: string; terms: TopTerms['terms'] } {
  const words = [...line.matchAll(/[^ \t]+/g)];
  const terms: TopTerms['terms'] = [];
  while (words.length > 1) {
    const pair = PAIR.exec(words.at(-1)![0]);
    if (!pair) break;
    words.pop();
    terms.push({ term: pair[1], chi2: Number(pair[2]) });
  }
  const last = words.at(-1)!;
  return { label: line.slice(words[0].index, last.index + last[0].length), terms: terms.reverse() };
}

const linesOf = (text: string): { line: string; number: number }[] =>
  text
    .split(/\r\n?|\n/)
    .map((line, i) => ({ line, number: i + 1 }))
    .filter(({ line }) => /[^ \t]/.test(line));

/** Whether the text has scored terms, as opposed to being a plain set of terms. */
export const hasScores = (text: string): boolean => linesOf(text).some(({ line }) => parseLine(line).terms.length > 0);

/** Also takes what other jobs print: names without brackets, tabs, any line end, and no closing line. */
export function parseTopTerms(text: string, file: string): TopTermsFile {
  const lines = linesOf(text).map(({ line, number }) => ({ number, ...parseLine(line) }));
  const closed = lines.some(({ terms }) => terms.length > 0) && lines.at(-1)!.terms.length === 0;
  const dictionary = closed ? wordsOf(lines.pop()!.label) : undefined;
  const categories = new Map<string, TopTerms>();
  for (const { number, label, terms } of lines) {
    const refuse = (problem: string): ResultError =>
      new ResultError(`line ${number} of ${file} ${problem}. Give the top terms of one run.`);
    const bracketed = label.startsWith('<') && label.endsWith('>');
    if (!bracketed && (terms.length === 0 || label.startsWith('<'))) {
      throw refuse('is not of the form "<category> term:score ..."');
    }
    const name = bracketed ? label.slice(1, -1) : label;
    if (categories.has(name)) throw refuse('repeats a category');
    if (new Set(terms.map(({ term }) => term)).size < terms.length) throw refuse('repeats a term');
    categories.set(name, { name, terms });
  }
  return { categories: [...categories.values()], dictionary };
}
