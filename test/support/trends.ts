// The plainest way to list rising terms, which shares no code with src/.
import { deepStrictEqual, ok } from 'node:assert';
import { byBytes, plainLabels } from './reference';

export interface PlainDocument {
  /** Empty if it has none. */
  category: string;
  terms: string[];
  isRecent: boolean;
}

export interface PlainTrends {
  tests: number;
  lists: {
    category: string | null;
    recent: number;
    earlier: number;
    terms: { term: string; recent: number; earlier: number; logP: number }[];
  }[];
}

const logFactorials = [0];

function logFactorial(n: number) {
  while (logFactorials.length <= n) logFactorials.push(logFactorials.at(-1)! + Math.log(logFactorials.length));
  return logFactorials[n];
}

const logChoose = (n: number, k: number) => logFactorial(n) - logFactorial(k) - logFactorial(n - k);

/** The whole upper tail of the hypergeometric distribution. */
export function plainLogP(a: number, b: number, recent: number, earlier: number) {
  const logs = Array.from(
    { length: 1 + Math.min(b, recent - a) },
    (_, i) => logChoose(recent, a + i) + logChoose(earlier, b - i) - logChoose(recent + earlier, a + b),
  );
  return logs[0] + Math.log(logs.reduce((sum, log) => sum + Math.exp(log - logs[0]), 0));
}

function documentsByTerm(documents: PlainDocument[]) {
  const counts = new Map<string, number>();
  for (const { terms } of documents) for (const term of new Set(terms)) counts.set(term, (counts.get(term) ?? 0) + 1);
  return counts;
}

export function plainTrends(documents: PlainDocument[], { top = 75, alpha = 0.05, minLift = 2 } = {}): PlainTrends {
  const names = [...new Set(documents.flatMap(({ category }) => plainLabels(category)))].sort(byBytes);
  const sides = [null, ...(names.length > 1 ? names : [])].map((category) => {
    const own = documents.filter((document) => category === null || plainLabels(document.category).includes(category));
    const [recent, earlier] = [true, false].map((side) => own.filter(({ isRecent }) => isRecent === side));
    const [inRecent, inEarlier] = [recent, earlier].map(documentsByTerm);
    return { category, recent: recent.length, earlier: earlier.length, inRecent, inEarlier };
  });
  const tests = sides.reduce((sum, { inRecent }) => sum + inRecent.size, 0);
  const lists = sides.map(({ category, recent, earlier, inRecent, inEarlier }) => {
    const terms = [...inRecent]
      .map(([term, a]) => ({ term, recent: a, earlier: inEarlier.get(term) ?? 0 }))
      .filter((term) => earlier > 0 && term.recent * earlier >= minLift * term.earlier * recent)
      .map((term) => ({ ...term, logP: plainLogP(term.recent, term.earlier, recent, earlier) }))
      .filter(({ logP }) => logP <= Math.log(alpha / tests))
      .sort((x, y) => (Math.abs(x.logP / y.logP - 1) < 1e-10 ? byBytes(x.term, y.term) : x.logP - y.logP));
    return { category, recent, earlier, terms: terms.slice(0, top) };
  });
  return { tests, lists };
}

export const risingIn = ({ lists }: PlainTrends) => lists.flatMap(({ terms }) => terms);

/** Throws unless both have the same lists, with p-values that differ by rounding alone. */
export function checkTrends(found: PlainTrends, wanted: PlainTrends, where = '') {
  const linesOf = ({ tests, lists }: PlainTrends) =>
    [
      `${tests} tests${where}`,
      ...lists.flatMap(({ category, recent, earlier, terms }) => [
        `${category}: ${recent} recent, ${earlier} earlier`,
        ...terms.map((term) => `  ${term.term} ${term.recent} ${term.earlier}`),
      ]),
    ].join('\n');
  deepStrictEqual(linesOf(found), linesOf(wanted));
  const plain = risingIn(wanted);
  risingIn(found).forEach(({ term, logP }, i) => {
    ok(Math.abs(logP / plain[i].logP - 1) < 1e-8, `the logP of ${term} is ${logP}, not ${plain[i].logP}${where}`);
  });
}
