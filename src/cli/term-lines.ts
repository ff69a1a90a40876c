import type { Trends } from '../formats/results';
import { describeTrends, titleOfList } from '../formats/trends';

const TERMS = 8;
const WIDEST_NAME = 32;

/** The classic tokeniser keeps control characters, which a terminal would obey. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, '\ufffd');

/** A line for each list, with its name and its first terms. */
export function termLines(lists: { name: string; terms: { term: string }[] }[]): string[] {
  const width = Math.min(WIDEST_NAME, Math.max(...lists.map(({ name }) => name.length)));
  return lists.map(({ name, terms }) => {
    const first = terms.slice(0, TERMS).map(({ term }) => term);
    return printable(`${name.padEnd(width)}  ${first.join(' ')}`);
  });
}

/** What was compared, and a line for each list in which something rises. */
export function trendLines(trends: Trends): string[] {
  const rising = trends.lists.filter(({ terms }) => terms.length > 0);
  return [describeTrends(trends), ...termLines(rising.map((list) => ({ name: titleOfList(list), terms: list.terms })))];
}
