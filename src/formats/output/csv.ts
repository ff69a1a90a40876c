import { stringify } from 'csv-stringify/sync';
import type { CategoryTop, RisingList } from '../results';

/** Without it, Excel takes UTF-8 for the system's code page. */
export const CSV_START = '\ufeff';
export const CSV_TYPE = 'text/csv; charset=UTF-8';

/** With the full-width forms of those signs. */
const FORMULA = /^[=+\-@\t\r＝＋－＠]/;

/** A text that a spreadsheet would take for a formula gets an apostrophe before it. A negative number does not. */
export function csvLines(rows: unknown[][]): string {
  return stringify(rows, {
    record_delimiter: 'windows',

    // Some spreadsheets divide at a semicolon or a tab too, and a formula could begin there.
    quoted_match: /[\r\n;\t]/,
    cast: {
      // The library's own escape takes negative numbers too, and its exception for them is slow.
      string: (text) => (FORMULA.test(text) ? `'${text}` : text),
      boolean: String,
    },
  });
}

const TERM_COLUMNS = ['term', 'chi2', 'inWith', 'outWith', 'inWithout', 'outWithout', 'positive'] as const;

/** The content of top-terms.csv, a category at a time. */
export function* topTermsCsv(categories: readonly CategoryTop[]): Iterable<string> {
  yield CSV_START + csvLines([['category', ...TERM_COLUMNS]]);
  for (const { name, terms } of categories) {
    yield csvLines(terms.map((term) => [name, ...TERM_COLUMNS.map((column) => term[column])]));
  }
}

const RISING_COLUMNS = ['term', 'lift', 'recent', 'earlier', 'logP'] as const;

/** The content of trends.csv, a list at a time. The list of all reviews has an empty category. */
export function* trendsCsv(lists: readonly RisingList[]): Iterable<string> {
  yield CSV_START + csvLines([['category', ...RISING_COLUMNS, 'recentReviews', 'earlierReviews']]);
  for (const { category, recent, earlier, terms } of lists) {
    yield csvLines(terms.map((term) => [category, ...RISING_COLUMNS.map((column) => term[column]), recent, earlier]));
  }
}
