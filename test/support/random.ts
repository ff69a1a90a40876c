import { draw, range, shuffle } from '../../src/learn/indices';

/** Returns a seeded source of numbers in [0, 1). */
export function seededRandom(seed: number) {
  let index = 0;
  return () => draw(seed, index++);
}

export function shuffled<T>(items: T[], seed: number) {
  const order = range(items.length);
  shuffle(order, seed);
  return Array.from(order, (index) => items[index]);
}
