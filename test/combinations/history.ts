// What happens to a pipeline: rounds of records, each after an incident.
import { DAY_MS } from '../support/changes';
import { seededRandom } from '../support/random';
import { wordFor } from '../support/reviews';
import { pick } from './draw';
import type { Combination } from './settings';

export const CATEGORIES = ['Books', 'Garden & Home', 'Música', 'Toys'];
/** Under --upsert, all of its reviews are deleted in the last round of some histories. */
const DOOMED = 'Toys';
const COMMON_WORDS = 40;
const OWN_WORDS = 8;
const DAYS = 14;

export interface Row {
  title: string;
  body: string;
  /** Empty in a row that must be rejected, unless there is a trend. Several have a | between them. */
  dept: string;
  /** Milliseconds since the epoch. */
  at: number;
}

/** From 1 to 5. */
export const starsOf = ({ at }: Row) => 1 + (at % 5);

/** Without a row it is a deletion. */
export interface Change {
  id: number;
  row?: Row;
}

export const INCIDENTS = ['nothing', 'a restart', 'a kill', 'a lost disk', 'a reset', 'a fit under way'] as const;

export interface Round {
  incident: (typeof INCIDENTS)[number];
  changes: Change[];
}

/** The texts of a review: common words, words of its category, a number, and now and then a word that no other has. */
export function textSource(random: () => number) {
  const below = (limit: number) => Math.floor(random() * limit);
  let rareWords = 0;
  return (dept: string) => {
    const own = () => wordFor(COMMON_WORDS + OWN_WORDS * CATEGORIES.indexOf(dept) + below(OWN_WORDS));
    const words = (count: number) =>
      Array.from({ length: count }, (_, i) => (i % 2 ? wordFor(below(COMMON_WORDS)) : own())).join(' ');
    const rare = random() < 0.05 ? ` ${wordFor(1000 + rareWords++)}` : '';
    return { title: `${words(3)}!`, body: `${words(4 + below(4))}, "${below(10)}"${rare}` };
  };
}

/** A small disk holds about 5,000 reviews, so its histories come near that, or go past it. */
function newRowsPerRound({ disk, terms, training }: Combination, random: () => number) {
  if (disk === 'default' || training === 'off') return 150;
  return pick([1500, 3000], random) * (terms === 'pairs' ? 0.6 : 1);
}

export function drawHistory(seed: number, combination: Combination): Round[] {
  const random = seededRandom(-seed);
  const textsFor = textSource(random);
  const isUpsert = combination.upsert !== 'off';
  const newRows = newRowsPerRound(combination, random);
  const firstDay = Math.floor(Date.now() / DAY_MS) - DAYS - 1;
  const rows: Row[] = [];

  const drawRow = (day: number): Row => {
    const lateDays = random() < 0.15 ? 10 * random() : 0;
    const at = Math.floor((firstDay + day + random() - lateDays) * DAY_MS);
    const isCopy = rows.length > 0 && random() < 0.1;
    const dept = pick(CATEGORIES, random);
    if (isCopy) return { ...pick(rows, random), at };
    const hasSecond = combination.labels === 'several' && random() < 0.3;
    const depts = [...new Set([dept, ...(hasSecond ? [pick(CATEGORIES, random)] : [])])].sort();
    const texts = depts.map(textsFor);
    const [title, body] = [texts.map((each) => each.title), texts.map((each) => each.body)].map((parts) =>
      parts.join('. '),
    );
    const news =
      combination.trend === 'on' && random() < 0.5
        ? `. ${wordFor(9000 + Math.floor(at / DAY_MS) - firstDay + DAYS)}`
        : '';
    return { title, body: body + news, dept: depts.join('|'), at };
  };
  const put = (id: number, row: Row): Change => {
    rows[id] = row;
    return { id, row };
  };
  const changeAnother = (day: number): Change => {
    const id = Math.floor(random() * rows.length);
    const kind = random();
    if (kind < 0.3) return { id };
    return put(id, kind < 0.4 ? rows[id] : drawRow(day));
  };

  return [0, 1, 2].map((round) => {
    const changes: Change[] = [];
    for (let i = 0; i < newRows; i++) {
      const day = Math.floor((DAYS * (round + i / newRows)) / 3);
      changes.push(put(rows.length, drawRow(day)));
      for (let more = round; isUpsert && more > 0; more--) if (random() < 0.5) changes.push(changeAnother(day));
    }
    changes.splice(newRows / 2, 0, { id: 0, row: { ...rows[0], dept: '' } });
    if (isUpsert && round === 2 && random() < 0.5) {
      changes.push(...rows.flatMap(({ dept }, id) => (dept.includes(DOOMED) ? [{ id }] : [])));
    }
    return { incident: round === 0 ? 'nothing' : pick(INCIDENTS, random), changes };
  });
}
