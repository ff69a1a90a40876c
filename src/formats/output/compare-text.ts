import type { CategoryComparison, SetComparison, TopTermsComparison } from './compare';

const VERDICTS = {
  'same': 'The files agree.',
  'tie-order': 'The files agree but for tie order.',
  'different': 'The files differ.',
};

/** A line that counts and lists the items, or no line when there are none. */
const listing = (label: string, items: string[]): string[] =>
  items.length ? [`${label} (${items.length}): ${items.join(' ')}`] : [];

function describeSets({ shared, jaccard, onlyA, onlyB }: SetComparison): string[] {
  const side = (name: string, size: number): string =>
    `${name}: ${size} terms, ${(size ? (100 * shared) / size : 0).toFixed(1)}% shared`;
  return [
    side('A', shared + onlyA.length),
    side('B', shared + onlyB.length),
    `overlap: ${shared} terms (Jaccard ${jaccard.toFixed(3)})`,
    ...listing('only in A', onlyA),
    ...listing('only in B', onlyB),
  ];
}

function describeCategory({ name, values, onlyA, onlyB, reordered, tieOrder, tieAtCut }: CategoryComparison): string[] {
  const findings = [
    ...values.map(({ term, a, b }) => `${term}: ${a} in A, ${b} in B`),
    ...listing('only in A', onlyA),
    ...listing('only in B', onlyB),
    ...listing('in another order', reordered),
    ...listing('tie order only', tieOrder),
    ...listing('tied for last place, kept by A', tieAtCut.onlyA),
    ...listing('tied for last place, kept by B', tieAtCut.onlyB),
  ];
  return [`<${name}>`, ...findings.map((finding) => `  ${finding}`)];
}

function describeTopTerms({
  verdict,
  compared,
  largestDifference,
  categoriesOnly,
  categories,
  closingLine,
}: TopTermsComparison): string[] {
  const beyond = categories.reduce((sum, { values }) => sum + values.length, 0);
  return [
    ...listing(
      'categories only in A',
      categoriesOnly.onlyA.map((name) => `<${name}>`),
    ),
    ...listing(
      'categories only in B',
      categoriesOnly.onlyB.map((name) => `<${name}>`),
    ),
    ...categories.flatMap(describeCategory),
    ...listing("A's closing line and categories disagree on", closingLine.a),
    ...listing("B's closing line and categories disagree on", closingLine.b),
    `${compared} values compared, ${beyond} beyond the tolerance; the largest difference is ${Number(largestDifference.toPrecision(3))}.`,
    VERDICTS[verdict],
  ];
}

export function describeComparison(comparison: SetComparison | TopTermsComparison): string {
  return `${(comparison.kind === 'term-sets' ? describeSets(comparison) : describeTopTerms(comparison)).join('\n')}\n`;
}
