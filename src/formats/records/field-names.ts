import { BadRecord } from '../review';

/** On a topic the fields are chosen for each record, and nearly always among the same names. */
const plainNames = new Map<string, string>();
const REMEMBERED_NAMES = 4096;
const LONGEST_REMEMBERED = 100;

/** A field's name without case, spaces or punctuation: `Review Text`, `review_text` and `reviewText` are one name. */
function plainName(name: string): string {
  let plain = plainNames.get(name);
  if (plain !== undefined) return plain;
  plain = name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
  if (plainNames.size === REMEMBERED_NAMES) plainNames.clear();
  if (name.length <= LONGEST_REMEMBERED) plainNames.set(name, plain);
  return plain;
}

/** Plain names in ranks. A higher rank wins, and two fields of one rank are ambiguous. */
type Ranks = readonly (readonly string[])[];

const SURE_TEXT: Ranks = [['reviewtext'], ['reviewbody'], ['text', 'review']];
const TEXT: Ranks = [
  ...SURE_TEXT,
  [
    'body',
    'content',
    'reviewcontent',
    'reviews',
    'reviewstext',
    'fulltext',
    'comment',
    'message',
    'sentence',
    'document',
    'tweet',
  ],
];
const TITLE: Ranks = [['rawtitle'], ['title'], ['headline']];
const ABSTRACT: Ranks = [['rawabstract'], ['abstract'], ['description', 'shortdescription']];
const CATEGORY: Ranks = [
  ['category'],
  ['productcategory', 'maincategory', 'label', 'class', 'classindex'],
  [
    'categoryname',
    'categories',
    'classname',
    'classlabel',
    'labeltext',
    'labels',
    'topic',
    'target',
    'sentiment',
    'genre',
  ],
];
const LABELS: Ranks = [...CATEGORY, ['tags', 'topics', 'genres', 'classes', 'intents']];
const ID: Ranks = [
  ['docid'],
  ['paperid'],
  ['id'],
  ['articleid'],
  ['documentid'],
  ['citeulikeid'],
  ['reviewid'],
  ['doi'],
];

export const quoted = (names: string[], most = 20): string => {
  const shown = names.slice(0, most).map((name) => JSON.stringify(name.slice(0, 60)));
  return shown.join(', ') + (names.length > shown.length ? ', ...' : '');
};

export const listOfFields = (names: string[]): string => `Its fields are ${quoted(names) || 'none'}.`;

function best(names: string[], ranks: Ranks, role: string, flag: string): string | undefined {
  const plain = names.map(plainName);
  for (const rank of ranks) {
    const found = names.filter((_, i) => rank.includes(plain[i]));
    if (found.length > 1) {
      throw new BadRecord(
        'ambiguous-fields',
        `each of ${quoted(found)} could be the ${role}; choose with ${flag} among ${quoted(names)}`,
      );
    }
    if (found.length) return found[0];
  }
  return undefined;
}

const bestText = (names: string[], ranks: Ranks): string | undefined => best(names, ranks, 'text', '--text-field');

/** A review is its body alone. News and papers, which have none, are a title and a description or abstract. */
export function textNames(names: string[], papers = false): string[] {
  const body = (): string | undefined => bestText(names, TEXT);
  if (!papers && body() !== undefined) return [body()!];
  const abstract = bestText(names, ABSTRACT) ?? body();
  if (abstract === undefined && !papers) return [];
  return [bestText(names, TITLE), abstract].filter((name) => name !== undefined);
}

/** Where the text was chosen by a name that says little, such as `comment`: the description that could be meant instead. */
export function rivalOfText(names: string[], text: string): string | undefined {
  return isAmong(text, TEXT) && !isAmong(text, SURE_TEXT) ? names.find((name) => isAmong(name, ABSTRACT)) : undefined;
}

/** The field that can only be a review's text, for a record that names it differently from the rest of its file. */
export const sureTextName = (names: string[]): string | undefined => bestText(names, SURE_TEXT);
export const categoryName = (names: string[], multiLabel = false): string | undefined =>
  best(names, multiLabel ? LABELS : CATEGORY, 'category', '--category-field');
export const idName = (names: string[]): string | undefined => best(names, ID, 'id', '--id-field');

function isAmong(name: string, ...roles: Ranks[]): boolean {
  const plain = plainName(name);
  return roles.some((ranks) => ranks.some((rank) => rank.includes(plain)));
}

export const isKnownName = (name: string): boolean => isAmong(name, TEXT, TITLE, ABSTRACT, CATEGORY, ID);
export const isTextName = (name: string): boolean => isAmong(name, TEXT, ABSTRACT);
/** A title, a description or an id may be that of a whole data set. These are only a record's. */
export const isBodyOrCategory = (name: string): boolean => isAmong(name, SURE_TEXT, CATEGORY);

/** The field that a user means by `wanted`: the one spelled so, or else one that differs only in case and spacing. */
export function findName(names: string[], wanted: string): string | undefined {
  if (names.includes(wanted)) return wanted;
  const plain = plainName(wanted);
  return plain ? names.find((name) => plainName(name) === plain) : undefined;
}
