import { seededRandom } from './random';
import type { PlainReview } from './reference';

const ODD_WORDS = ['Café', 'ΟΔΟΣ', '日本語', '😀😀', '<b>', 'constructor', 'a|b', 'supercalifragilisticexpialidocious'];

/** A word for each number. */
export const wordFor = (n: number) => `w${n.toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'[Number(digit)])}`;

/**
 * Returns a source of made-up reviews. Word frequencies fall off as in real text, and each category has words of its
 * own.
 */
export function reviewSource(seed: number, vocabulary = 5000) {
  const random = seededRandom(seed);
  const zipf = (size: number) => Math.floor(size ** random());
  return (category: number): PlainReview => {
    const words = Array.from({ length: Math.floor(random() * 30) }, () => {
      const kind = random();
      return kind < 0.02
        ? ODD_WORDS[zipf(ODD_WORDS.length + 1) - 1]
        : wordFor(kind < 0.3 ? zipf(200) * 7 + category * 1500 : zipf(vocabulary));
    });
    return { reviewText: `${words.join(random() < 0.5 ? ' ' : ', ')}.`, category: `category ${category}` };
  };
}

/** Sorted by category, as the real dump is. */
export function madeUpReviews(count: number, categories = 4, seed = 1) {
  const next = reviewSource(seed);
  return Array.from({ length: count }, (_, i) => next(Math.floor((i * categories) / count)));
}

/** A cell with this label, and now and then with one or two of three others. */
export const withMoreLabels = (category: string, random: () => number) =>
  [category, ...['extra a', 'extra b', 'extra c'].filter((_, i) => random() < 0.4 ** (i + 1))].join('|');
