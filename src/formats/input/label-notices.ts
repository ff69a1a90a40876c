import { quoted } from '../records/field-names';

/** What exports write for a missing value. */
const MISSING = /^(?:na|n\/a|#n\/a|nan|null|none|nil|undefined|<na>|\\n|\?|-+)$/i;
const MOST_SHOWN = 5;

/** A name without case, accents of width, and signs around or between its words. `C++` and `-1` keep theirs. */
const essenceOf = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/(?<=\d)[.,](?=\d)/g, '·')
    .replace(/^-(?=\d)/, '−')
    .replace(/[\s\p{Cf}.,;:!?'"`‘’“”()[\]_-]+/gu, '');

/** What the user should know about these categories. They are counted as they are. */
export function noticesOnLabels(categories: string[]): string[] {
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
  return notices;
}
