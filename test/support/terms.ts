// The plainest way to answer for a term, which shares no code with src/.
import { deepStrictEqual, ok } from 'node:assert';
import type { TermAnswer } from '../../src/formats/texts/answer';
import { plainLabels } from './reference';

export interface PlainText {
  category: string;
  text: string;
  terms: string[];
}

/** A complete answer has the plain counts. Any answer has no more than those, and shows only reviews that count. */
export function checkTermAnswer(answer: TermAnswer, term: string, counting: PlainText[]) {
  const having = counting.filter(({ terms }) => terms.includes(term));
  const categories: Record<string, number> = {};
  for (const label of having.flatMap(({ category }) => plainLabels(category))) {
    categories[label] = (categories[label] ?? 0) + 1;
  }
  const wanted = { term, count: having.length, reviews: counting.length, categories };
  const found = {
    term: answer.term,
    count: answer.count,
    reviews: answer.reviews,
    categories: { ...answer.categories },
  };
  if (answer.complete) deepStrictEqual(found, wanted);
  else ok(answer.count <= having.length && answer.reviews < counting.length, `${term} is found too often`);
  ok(answer.examples.length > 0 || answer.count === 0, `${term} has no example`);
  for (const { text, category, labels = [category], spans } of answer.examples) {
    ok(
      having.some((review) => review.text === text && review.category === labels.join('|')),
      `a review that does not count is shown: ${text}`,
    );
    const marked = text.slice(...spans[0]).toLowerCase();
    ok(
      marked.startsWith(term.split('_')[0]) && marked.endsWith(term.split('_').at(-1)!),
      `"${marked}" is marked for ${term}`,
    );
  }
}
