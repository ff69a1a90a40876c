import { logGamma } from './gamma';

export interface ChiSquareTest {
  statistic: number;
  degreesOfFreedom: number;
  logP: number;
}

/** The logarithm of the chi-square distribution's upper tail. It stays finite where the p-value itself rounds to 0. */
function logPValue(statistic: number, degreesOfFreedom: number): number {
  if (statistic <= 0 || degreesOfFreedom === 0) return 0;
  const a = degreesOfFreedom / 2;
  const x = statistic / 2;
  const logFactor = a * Math.log(x) - x - logGamma(a);
  if (x < a + 1) {
    let sum = 0;
    for (let n = 1, term = 1 / a; term > sum * 1e-16; term *= x / (a + n++)) sum += term;
    return Math.log1p(-Math.exp(logFactor) * sum);
  }
  // The continued fraction of the incomplete gamma function, by Lentz's method ("Generating Bessel Functions in Mie
  // Scattering Calculations Using Continued Fractions", 1976).
  let b = x + 1 - a;
  let c = Infinity;
  let d = 1 / b;
  let fraction = d;
  for (let n = 1, change = 0; Math.abs(change - 1) > 1e-14; n++) {
    const numerator = -n * (n - a);
    b += 2;
    d = 1 / (numerator * d + b);
    c = b + numerator / c;
    change = c * d;
    fraction *= change;
  }
  return logFactor + Math.log(fraction);
}

/** So many rows of one category have this value. */
export interface ValueCell {
  value: number;
  label: number;
  rows: number;
}

/**
 * Spark's ChiSquareTest of one feature: each distinct value, zero included, against all categories. It takes the cells
 * of the feature's nonzero values, and the rows per category.
 */
export function valueTest(nonzeroCells: ValueCell[], sizes: number[]): ChiSquareTest {
  const table = new Map<number, Map<number, number>>();
  const nonzero = new Map<number, number>();
  for (const { value, label, rows } of nonzeroCells) {
    const cells = table.get(value) ?? new Map<number, number>();
    table.set(value, cells.set(label, (cells.get(label) ?? 0) + rows));
    nonzero.set(label, (nonzero.get(label) ?? 0) + rows);
  }
  const rows = sizes.reduce((sum, size) => sum + size, 0);
  // The statistic is n (Σ O² / (row total × column total) - 1), in which empty cells play no part.
  let sum = 0;
  for (const cells of table.values()) {
    const valueRows = [...cells.values()].reduce((all, count) => all + count, 0);
    for (const [label, count] of cells) sum += count ** 2 / (valueRows * sizes[label]);
  }
  const zeros = nonzeroCells.reduce((left, cell) => left - cell.rows, rows);
  if (zeros) {
    sum += [...nonzero].reduce((all, [label, count]) => all - 2 * count + count ** 2 / sizes[label], rows) / zeros;
  }
  const statistic = Math.max(0, rows * (sum - 1));
  const degreesOfFreedom = (table.size - (zeros ? 0 : 1)) * (sizes.filter(Boolean).length - 1);
  return { statistic, degreesOfFreedom, logP: logPValue(statistic, degreesOfFreedom) };
}
