import type { Review } from '../formats/review';
import { sideOf, type RowBatch } from '../learn/rows';
import { analyser } from '../text/analysis';
import { murmur3 } from '../text/murmur';
import type { Settings } from './settings';

export type RowSettings = Pick<Settings, 'analysis' | 'split' | 'joinFields'>;

/** Returns the function that analyses reviews for learning or prediction, as tokenize does. */
export function rowMaker({ analysis, split, joinFields }: RowSettings): (reviews: Pick<Review, 'category' | 'texts'>[]) => RowBatch {
  const analyse = analyser(analysis);
  return (reviews) => {
    const terms = new Map<string, number>();
    const categories = new Map<string, number>();
    const id = (ids: Map<string, number>, name: string): number => ids.get(name) ?? ids.set(name, ids.size).size - 1;
    const fields = joinFields ? 1 : reviews.reduce((most, review) => Math.max(most, review.texts.length), 1);
    const tokens: number[] = [];
    const ends: number[] = [];
    for (const { texts } of reviews) {
      for (let f = 0; f < fields; f++) {
        for (const text of joinFields ? texts : [texts[f] ?? '']) for (const term of analyse(text)) tokens.push(id(terms, term));
        ends.push(tokens.length);
      }
    }
    const labels = Int32Array.from(reviews, (review) => id(categories, review.category));
    const sides = Uint8Array.from(reviews, ({ texts }) => sideOf(texts.reduce((hash, text) => murmur3(Buffer.from(text), hash), split.seed), split));
    return { terms: [...terms.keys()], categories: [...categories.keys()], fields, labels, sides, ends: Int32Array.from(ends), tokens: Int32Array.from(tokens) };
  };
}
