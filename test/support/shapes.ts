import { draw } from '../../src/learn/indices';

/** A word of letters alone, which is another for each number. */
export const wordOf = (number: number) =>
  `w${(number + 26 ** 3).toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'[Number(digit)])}`;

const NOISE_WORDS = 2000;

/** Each text has three of its category's five own words, among ten words that all categories use. */
export function manyCategories(categories: number, textsEach: number, seed = 1) {
  let draws = 0;
  const below = (limit: number) => Math.floor(draw(seed, draws++) * limit);
  return Array.from({ length: categories * textsEach }, (_, row) => {
    const category = Math.floor(row / textsEach);
    const words = Array.from({ length: 10 }, () => wordOf(below(NOISE_WORDS)));
    const own = [0, 1, 2, 3, 4].map((word) => wordOf(NOISE_WORDS + 5 * category + word));
    for (let i = 0; i < 3; i++) words.splice(below(words.length + 1), 0, ...own.splice(below(own.length), 1));
    return { category: `c${category}`, text: words.join(' ') };
  });
}
