import { idName } from '../records/field-names';
import type { Fields } from './json/object';
import { isNumeric, wordCount } from './table/columns';

/* In a file without a field that is known to be the category: which fields could be it all the same. */

const LABEL_NAME = /label|categor|(?<![a-z])class|topic|sentiment|emotion|intent|polarity|target|newsgroup/i;
const MEASURE_NAME = /confidence|score|prob|count|reason|gold|\bid\b|_id$/i;
/** What reviews have beside their category. */
const DETAIL_NAME =
  /lang|locale|country|market|author|user|name|date|time|source|verified|vine|brand|product|colou?r|size|title|summary|split/i;
const LONGEST_LABEL_WORDS = 4;
const FEWEST_TO_REPEAT = 4;

export interface LabelColumns {
  /** All whose values are few and short. */
  possible: string[];
  /** Of those, the ones whose values are words, and whose names do not say that they are something else. */
  likely: string[];
  /** Those whose names say that they are labels. */
  named: string[];
}

function valuesOf(records: Fields[], name: string): string[] | undefined {
  const values = records.map((record) => [record[name]].flat()[0] ?? '').filter((value) => value !== '');
  return values.some((value) => typeof value === 'object') ? undefined : values.map(String);
}

export function labelColumns(records: Fields[], candidates: string[]): LabelColumns {
  const found: LabelColumns = { possible: [], likely: [], named: [] };
  for (const name of candidates.filter((candidate) => idName([candidate]) === undefined)) {
    const values = valuesOf(records, name);
    if (!values?.length || values.length * 2 < records.length) continue;
    const distinct = [...new Set(values)];
    if (distinct.some((value) => value.length > 100 || wordCount(value) > 2 * LONGEST_LABEL_WORDS)) continue;
    const repeats = distinct.length <= 0.6 * values.length;
    const isFraction = (value: string): boolean => isNumeric(value) && !Number.isInteger(Number(value));
    // A sorted file begins with one label, and in a few records none need repeat.
    const isNamed = LABEL_NAME.test(name) && !MEASURE_NAME.test(name) && !distinct.some(isFraction);
    if (isNamed && (repeats || values.length <= 5 * FEWEST_TO_REPEAT)) found.named.push(name);
    else if (distinct.length < 2 || (!repeats && values.length >= FEWEST_TO_REPEAT)) continue;
    found.possible.push(name);
    const isWords = distinct.every((value) => /\p{L}/u.test(value) && !/^(true|false|yes|no|y|n)$/i.test(value));
    if (isWords && repeats && !DETAIL_NAME.test(name)) found.likely.push(name);
  }
  return found;
}

/** Where the categories are numbers, another field that has one name for each of them. */
export function namesOfNumbers(records: Fields[], category: string, candidates: string[]): string | undefined {
  const numbers = valuesOf(records, category);
  if (!numbers?.length || !numbers.every(isNumeric)) return undefined;
  return labelColumns(records, candidates).named.find((name) => {
    const pairs = new Set(records.map((record) => `${record[category]} ${record[name]}`));
    return !valuesOf(records, name)!.some(isNumeric) && pairs.size === new Set(numbers).size;
  });
}
