/**
 * Pearson's chi-square statistic of one term against one category, as Yang and Pedersen define it for text ("A
 * Comparative Study on Feature Selection in Text Categorization", 1997). It counts documents: `inWith` of the
 * category's `size` have the term, and `df` of all `n`. It is 0 when a margin of the 2×2 table is empty.
 */
export function chiSquare(inWith: number, df: number, size: number, n: number): number {
  const margins = df * (n - df) * (size * (n - size));
  if (margins === 0) return 0;
  const excess = inWith * n - df * size;
  return (n * (excess * excess)) / margins;
}

/**
 * A term that is in fewer documents than this cannot reach the score by being rare in a category of that size. It
 * scores most if the category has none of them, namely df/(n − df) · n·size/(n − size).
 */
export function leastDfOfAvoided(score: number, size: number, n: number): number {
  if (score === Infinity) return Infinity;
  const odds = (score * (n - size)) / (n * size);
  return (n * odds) / (1 + odds);
}

/** The same statistic as one exact fraction, for where rounding must not decide an order. */
export function exactChiSquare(inWith: number, df: number, size: number, n: number): number {
  const [a, t, s, all] = [inWith, df, size, n].map(BigInt);
  const margins = t * (all - t) * s * (all - s);
  return margins === 0n ? 0 : divide(all * (a * all - t * s) ** 2n, margins);
}

/** The double nearest to p/q. The last bit of the long quotient records a remainder, so it is rounded only once. */
function divide(p: bigint, q: bigint): number {
  const scaled = p << 256n;
  const quotient = scaled / q;
  return Number(quotient * q === scaled ? quotient : quotient | 1n) / 2 ** 256;
}
