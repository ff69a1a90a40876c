import { quoted } from '../records/field-names';
import { MISSING } from '../records/where';

const MOST_SHOWN = 5;
const LABEL_SEPARATORS = [',', ';', '|', '#', '/', '+', ' '];

export const USE_MULTI_LABEL = 'To count a record in each of its labels, pass --multi-label.';

/** The categories that are lists of others, as "0,1" is beside "0" and "1". */
function listsOfLabels(categories: string[]): string[] {
  const bare = (name: string): string => name.replace(/^[\s[({'"#]+/, '').replace(/[\])}'"\s]{1,4}$/, '');
  const known = new Set(categories.map(bare));
  const isList = (name: string, separator: string): boolean => {
    const parts = name.split(separator).map(bare).filter(Boolean);
    const knownParts = parts.filter((part) => known.has(part));
    // A name may have a comma, a slash or a space of its own.
    const needed = ';|#'.includes(separator) || (separator === ',' && !name.includes(', ')) ? 1 : parts.length;
    return parts.length > 1 && (knownParts.length >= needed || /^\[.*,.*\]$/.test(name));
  };
  return categories.filter((name) => LABEL_SEPARATORS.some((separator) => isList(name, separator)));
}

/** A name without case, accents of width, and signs around or between its words. `C++` and `-1` keep theirs. */
const essenceOf = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/(?<=\d)[.,](?=\d)/g, '·')
    .replace(/^-(?=\d)/, '−')
    .replace(/[\s\p{Cf}.,;:!?'"`‘’“”()[\]_-]+/gu, '');

/** What the user should know about these categories. They are counted as they are. */
export function noticesOnLabels(categories: string[], { hasRejectedLists = false, multiLabel = false } = {}): string[] {
  const alike = new Map<string, string[]>();
  for (const name of categories) alike.set(essenceOf(name), [...(alike.get(essenceOf(name)) ?? []), name]);
  const groups = [...alike].filter(([essence, names]) => essence && names.length > 1).map(([, names]) => quoted(names));
  const missing = categories.filter((name) => MISSING.test(name));
  const notices: string[] = [];
  if (groups.length > 0) {
    const shown = groups.slice(0, MOST_SHOWN).join('; ') + (groups.length > MOST_SHOWN ? '; ...' : '');
    notices.push(`Categories that differ only by case or a sign are counted apart: ${shown}.`);
  }
  if (missing.length > 0) {
    notices.push(`Counted as categories, though they look like a missing value: ${quoted(missing)}.`);
  }
  const lists = listsOfLabels(categories);
  if (lists.length > 0) {
    notices.push(
      `Each counts as one category, though it looks like several labels: ${quoted(lists, MOST_SHOWN)}. ` +
        (multiLabel ? 'Name the sign between them with --label-separator.' : USE_MULTI_LABEL),
    );
  } else if (hasRejectedLists) {
    notices.push(`The records with a list of several labels are rejected. ${USE_MULTI_LABEL}`);
  }
  return notices;
}
