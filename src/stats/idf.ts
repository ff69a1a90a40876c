/** The inverse document frequency of a term that `df` of `n` documents have, as Spark defines it. */
export const idf = (df: number, n: number): number => Math.log((n + 1) / (df + 1));
