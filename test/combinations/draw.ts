import { seededRandom } from '../support/random';
import { type Combination, REFUSED, SETTINGS } from './settings';

/** The whole test runs these, and they must cover every pair of settings. */
export const ALL_SEEDS = Array.from({ length: 300 }, (_, i) => i + 1);

export const pick = <T>(items: readonly T[], random: () => number) => items[Math.floor(random() * items.length)];

export function isRefused(part: Partial<Combination>) {
  return REFUSED.some(({ choice }) =>
    Object.entries(choice).every(([setting, values]) => (values as string[]).includes(part[setting])),
  );
}

/** A value for each setting that is not `fixed`, among those that go with the values before it. */
export function drawCombination(seed: number, fixed: Partial<Combination> = {}) {
  const random = seededRandom(seed);
  const drawn: Partial<Combination> = {};
  for (const [setting, values] of Object.entries(SETTINGS)) {
    // A fixed value may be refused together with another fixed one, and with no other.
    const goesWithAll = (value: string) =>
      Object.entries({ ...fixed, ...drawn }).every(([other, its]) => !isRefused({ [other]: its, [setting]: value }));
    drawn[setting] = fixed[setting] ?? pick(values.filter(goesWithAll), random);
  }
  return drawn as Combination;
}

export const describeCombination = (combination: Partial<Combination>) =>
  Object.entries(combination)
    .filter(([, value]) => value !== 'off')
    .map(([setting, value]) => `${setting}: ${value}`)
    .join(', ');

/** A few seeds that between them have every value of every setting. */
export function quickSeeds() {
  const valuesOf = (seed: number) => Object.entries(drawCombination(seed)).map((entry) => entry.join());
  const lacking = new Set(ALL_SEEDS.flatMap(valuesOf));
  const gainOf = (seed: number) => valuesOf(seed).filter((value) => lacking.has(value)).length;
  const seeds: number[] = [];
  while (lacking.size > 0) {
    const best = ALL_SEEDS.reduce((a, b) => (gainOf(b) > gainOf(a) ? b : a));
    for (const value of valuesOf(best)) lacking.delete(value);
    seeds.push(best);
  }
  return seeds;
}
