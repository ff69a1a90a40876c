import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { messageOf, OptionError } from '../errors';
import { ENGLISH_STOPWORDS } from '../text/stopwords';

/** The lists of the stopword package, by each language's English name and by its codes. Loading them takes a while. */
function listsByLanguage(): Map<string, string[]> {
  const exported = createRequire(__filename)('stopword') as Record<string, string[]>;
  const names = new Intl.DisplayNames('en', { type: 'language' });
  const lists = new Map<string, string[]>();
  for (const code of Object.keys(exported).filter((key) => /^[a-z]{3}$/.test(key))) {
    const spellings = [code, ...Intl.getCanonicalLocales(code), names.of(code)!];
    for (const spelling of spellings) lists.set(spelling.toLowerCase(), exported[code]);
  }
  return lists;
}

const tidied = (words: readonly string[]): string[] =>
  [...new Set(words.map((word) => word.toLowerCase()).filter(Boolean))].sort();

/** The words of one or more languages, such as `german,fr`. Undefined unless all are known. */
function wordsOfLanguages(languages: string): string[] | undefined {
  const known = listsByLanguage().set('english', [...ENGLISH_STOPWORDS]);
  const lists = languages.split(',').map((language) => known.get(language.trim().toLowerCase()));
  if (lists.includes(undefined)) return undefined;
  return tidied(lists.flat().flatMap((word) => word!.normalize('NFKC').split(/\s+/)));
}

/** The first language of --stopwords is taken for that of the texts. */
export function beginsWithTurkish(source: string | readonly string[] | undefined): boolean {
  return typeof source === 'string' && /^\s*(?:turkish|tur|tr)\s*(?:,|$)/i.test(source) && !existsSync(source);
}

/** The words that --stopwords stands for. A file comes before a language of the same name. */
export function stopwordsOf(source: string | readonly string[]): string[] {
  if (typeof source !== 'string') return source.map((word) => word.toLowerCase());
  if (source === 'none') return [];
  if (source === 'english') return [...ENGLISH_STOPWORDS];
  const ofLanguages = existsSync(source) ? undefined : wordsOfLanguages(source);
  try {
    return ofLanguages ?? tidied(readFileSync(source, 'utf8').split(/\s+/));
  } catch (error) {
    throw new OptionError(
      `cannot read --stopwords ${source} (${messageOf(error)}). ` +
        'Give a file with a word a line, a language such as english, german or fr, or none.',
      { cause: error },
    );
  }
}
