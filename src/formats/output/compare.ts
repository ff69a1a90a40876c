import { byCodePoint } from '../../text/order';
import type { TopTerms, TopTermsFile } from './top-terms';

export interface Tolerance {
  amount: number;
  /** Whether `amount` is a share of the larger value. */
  relative: boolean;
}

/** What only the first and only the second file has. */
export interface Only {
  onlyA: string[];
  onlyB: string[];
}

export interface SetComparison extends Only {
  kind: 'term-sets';
  shared: number;
  /** Shared terms over all terms. */
  jaccard: number;
}

export interface CategoryComparison extends Only {
  name: string;
  /** Terms of both files whose values are further apart than the tolerance. */
  values: { term: string; a: number; b: number }[];
  /** Terms that changed places although their values are not tied. */
  reordered: string[];
  /** Terms that changed places with one of the same value. */
  tieOrder: string[];
  /** Terms tied for last place, of which the files kept different ones. */
  tieAtCut: Only;
}

export interface TopTermsComparison {
  kind: 'top-terms';
  verdict: 'same' | 'tie-order' | 'different';
  /** Values that both files have, and the largest absolute difference among them. */
  compared: number;
  largestDifference: number;
  categoriesOnly: Only;
  /** The categories that are not the same. */
  categories: CategoryComparison[];
  /** Per file, terms that are in its closing line or in its categories but not in both. */
  closingLine: { a: string[]; b: string[] };
}

export function compareSets(a: Iterable<string>, b: Iterable<string>): SetComparison {
  const inA = new Set(a);
  const inB = new Set(b);
  const onlyA = [...inA].filter((term) => !inB.has(term)).sort(byCodePoint);
  const onlyB = [...inB].filter((term) => !inA.has(term)).sort(byCodePoint);
  const shared = inA.size - onlyA.length;
  const all = inA.size + onlyB.length;
  return { kind: 'term-sets', shared, jaccard: all === 0 ? 1 : shared / all, onlyA, onlyB };
}

export const termsOf = ({ categories }: TopTermsFile): string[] =>
  categories.flatMap(({ terms }) => terms.map(({ term }) => term));

function closingLineMismatch(file: TopTermsFile): string[] {
  if (!file.dictionary) return [];
  const { onlyA, onlyB } = compareSets(file.dictionary, termsOf(file));
  return [...onlyA, ...onlyB];
}

const valuesOf = ({ terms }: TopTerms): Map<string, number> => new Map(terms.map(({ term, chi2 }) => [term, chi2]));

function compareCategory(
  a: TopTerms,
  b: TopTerms,
  { amount, relative }: Tolerance,
): { result: CategoryComparison; gaps: number[] } {
  const close = (x: number, y: number): boolean =>
    Math.abs(x - y) <= amount * (relative ? Math.max(Math.abs(x), Math.abs(y)) : 1);
  const inA = valuesOf(a);
  const inB = valuesOf(b);
  const pairs = [...inA]
    .filter(([term]) => inB.has(term))
    .map(([term, value]) => ({ term, a: value, b: inB.get(term)! }));

  const orderInB = [...inB.keys()].filter((term) => inA.has(term));
  const reordered: string[] = [];
  const tieOrder: string[] = [];
  pairs.forEach((pair, place) => {
    const other = orderInB[place];
    if (other !== pair.term) (close(pair.a, inA.get(other)!) ? tieOrder : reordered).push(pair.term);
  });

  // Lists of different lengths were not cut at the same place, so a tie does not explain what one of them lacks.
  const atCut = (value: number): boolean =>
    inA.size === inB.size && [a, b].every(({ terms }) => close(value, terms.at(-1)!.chi2));
  const missing = (own: Map<string, number>, other: Map<string, number>, tied: boolean): string[] =>
    [...own].filter(([term, value]) => !other.has(term) && atCut(value) === tied).map(([term]) => term);

  const result = {
    name: a.name,
    values: pairs.filter((pair) => !close(pair.a, pair.b)),
    onlyA: missing(inA, inB, false),
    onlyB: missing(inB, inA, false),
    reordered,
    tieOrder,
    tieAtCut: { onlyA: missing(inA, inB, true), onlyB: missing(inB, inA, true) },
  };
  return { result, gaps: pairs.map((pair) => Math.abs(pair.a - pair.b)) };
}

const any = (...lists: unknown[][]): boolean => lists.some((list) => list.length > 0);
const differs = ({ values, onlyA, onlyB, reordered }: CategoryComparison): boolean =>
  any(values, onlyA, onlyB, reordered);
const hasTies = ({ tieOrder, tieAtCut }: CategoryComparison): boolean => any(tieOrder, tieAtCut.onlyA, tieAtCut.onlyB);

export function compareTopTerms(a: TopTermsFile, b: TopTermsFile, tolerance: Tolerance): TopTermsComparison {
  const inB = new Map(b.categories.map((category) => [category.name, category]));
  const { onlyA, onlyB } = compareSets(
    a.categories.map(({ name }) => name),
    inB.keys(),
  );
  const compared = a.categories
    .filter(({ name }) => inB.has(name))
    .map((own) => compareCategory(own, inB.get(own.name)!, tolerance));
  const gaps = compared.flatMap((category) => category.gaps);
  const categories = compared.map(({ result }) => result).filter((result) => differs(result) || hasTies(result));
  const closingLine = { a: closingLineMismatch(a), b: closingLineMismatch(b) };
  const different = any(onlyA, onlyB, closingLine.a, closingLine.b) || categories.some(differs);
  return {
    kind: 'top-terms',
    verdict: different ? 'different' : categories.length > 0 ? 'tie-order' : 'same',
    compared: gaps.length,
    largestDifference: gaps.reduce((largest, gap) => Math.max(largest, gap), 0),
    categoriesOnly: { onlyA, onlyB },
    categories,
    closingLine,
  };
}
