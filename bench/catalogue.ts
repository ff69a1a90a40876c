// Writes a generated catalogue in CiteULike's headerless form: npx tsx bench/catalogue.ts DIR [PAPERS] [USERS]
import path from 'node:path';
import { makeFolder, writeLines } from '../src/formats/output/files';
import { seededRandom } from '../test/support/random';

export interface CatalogueSettings {
  papers: number;
  users: number;
  topics: number;
  seed: number;
}

const TOPIC_WORDS = 300;
const BACKGROUND_WORDS = 300_000;
const SYLLABLES = [...'bdfgklmnprtvz'].flatMap((consonant) => [...'aiou'].map((vowel) => consonant + vowel));

/** A made-up word for each number. The last letter keeps Porter's stemmer from shortening it. */
function word(number: number): string {
  let text = '';
  for (let rest = number + SYLLABLES.length; rest > 0; rest = Math.floor(rest / SYLLABLES.length)) {
    text += SYLLABLES[rest % SYLLABLES.length];
  }
  return `${text}k`;
}

/** The words of a planted topic, most frequent first. No two topics share one. */
export const plantedWords = (topic: number): string[] =>
  Array.from({ length: TOPIC_WORDS }, (_, rank) => word(BACKGROUND_WORDS + topic * TOPIC_WORDS + rank));

/** The topic that most of a paper's topical words come from. Papers are numbered from 1. */
export const mainTopic = (id: number, topics: number): number => (id - 1) % topics;

export function writeCatalogue(folder: string, { papers, users, topics, seed }: CatalogueSettings): void {
  const random = seededRandom(seed);
  const below = (limit: number): number => Math.floor(random() * limit);
  /** A rank from 0, with a chance that falls as in Zipf's law. */
  const zipf = (limit: number): number => Math.floor((limit + 1) ** random()) - 1;
  const planted = Array.from({ length: topics }, (_, topic) => plantedWords(topic));
  const background = Array.from({ length: BACKGROUND_WORDS }, (_, rank) => word(rank));

  makeFolder(folder);
  writeLines(path.join(folder, 'papers.csv'), Array(papers).keys(), (index) => {
    const main = planted[mainTopic(index + 1, topics)];
    const second = planted[below(topics)];
    const nextWord = (): string =>
      random() < 0.4 ? background[zipf(BACKGROUND_WORDS)] : (random() < 0.75 ? main : second)[zipf(TOPIC_WORDS)];
    const text = (words: number): string => Array.from({ length: words }, nextWord).join(' ');
    const abstract = random() < 0.02 ? '' : `${text(40 + below(60))}, ${text(40 + below(60))}.`;
    return `${index + 1},article,"Journal ${below(500)}",,,,${below(300)},${below(90)},${below(12)},${1990 + below(30)},jan,,,"${text(8)}","${abstract}"`;
  });

  // A user reads within two topics, and the early papers of each topic are the popular ones.
  writeLines(path.join(folder, 'users_libraries.txt'), Array(users).keys(), (user) => {
    const interests = [below(topics), below(topics)];
    const pick = (): number =>
      1 + interests[below(2)] + topics * Math.floor(random() ** 2 * Math.floor(papers / topics));
    return `${user.toString(16).padStart(32, '0')};${[...new Set(Array.from({ length: 1 + zipf(150) }, pick))].join(',')}`;
  });
}

if (require.main === module) {
  const [folder, papers = '172000', users = '28000'] = process.argv.slice(2);
  if (!folder) throw new Error('usage: npx tsx bench/catalogue.ts DIR [PAPERS] [USERS]');
  writeCatalogue(folder, { papers: Number(papers), users: Number(users), topics: 40, seed: 1 });
}
