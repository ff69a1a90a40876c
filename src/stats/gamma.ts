/** Stirling's series is exact to a double from here on. */
const LARGE = 15;

/** What ln Γ(x) has beyond Stirling's formula. */
const correction = (x: number): number => 1 / (12 * x) - 1 / (360 * x ** 3) + 1 / (1260 * x ** 5) - 1 / (1680 * x ** 7);

/** ln Γ(x) for x > 0. */
export function logGamma(x: number): number {
  if (x < LARGE) return logGamma(x + 1) - Math.log(x);
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + correction(x);
}

/** The logarithm of the number of ways to choose k of n. */
export function logChoose(n: number, k: number): number {
  const fewer = Math.min(k, n - k);
  if (fewer === 0) return 0;
  const top = n + 1;
  const rest = top - fewer;
  if (rest < LARGE) return logGamma(top) - logGamma(rest) - logGamma(fewer + 1);
  // ln Γ(top) − ln Γ(rest) as one expression. With millions of reviews, the difference of the two would lose digits.
  const falling =
    (top - 0.5) * Math.log1p(fewer / rest) + fewer * (Math.log(rest) - 1) + correction(top) - correction(rest);
  return falling - logGamma(fewer + 1);
}
