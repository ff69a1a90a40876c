import { logChoose } from './gamma';

/**
 * The logarithm of the p-value of Fisher's one-sided exact test ("The Logic of Inductive Inference", 1935). A term is
 * in `a` of `recent` documents and in `b` of `earlier` ones, and p is the chance that `a` or more of those with the term
 * are recent. The term must be at least as frequent in the recent ones.
 */
export function fisherLogP(a: number, b: number, recent: number, earlier: number): number {
  const logFirst = logChoose(recent, a) + logChoose(earlier, b) - logChoose(recent + earlier, a + b);
  // The chances of the more extreme tables, as multiples of the first.
  let sum = 1;
  for (let moved = 0, chance = 1; moved < Math.min(b, recent - a) && chance > sum * 1e-17; moved++) {
    chance *= ((recent - a - moved) * (b - moved)) / ((a + moved + 1) * (earlier - b + moved + 1));
    sum += chance;
  }
  return logFirst + Math.log(sum);
}
