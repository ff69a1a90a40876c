// What the product must make of a history, in the plainest way. It shares no code with src/.
import { DAY_MS } from '../support/changes';
import { TINY_WIDTH } from '../support/encoder';
import { PlainCounts } from '../support/reference';
import { plainTrends } from '../support/trends';
import { type Change, type Row, starsOf } from './history';
import { clutterOf, type Combination, MOST_STARS, SMALL_DISK_MB, textFieldsOf, TREND, WINDOW_DAYS } from './settings';

export interface PlainExample {
  category: string;
  /** The terms of each vector: one for each text field, or one for all. */
  fields: string[][];
}

const SMALL_DISK_SAMPLE_BYTES = 0.34 * SMALL_DISK_MB * 2 ** 20;

const wordsOf = (text: string): string[] => text.toLowerCase().match(/[a-z]{2,}/g) ?? [];
const runsOf = (words: string[], size: number) =>
  words.slice(size - 1).map((_, i) => words.slice(i, i + size).join('_'));

/** Those that the classifier sees too. */
function termsOf(text: string, { terms }: Combination) {
  return [...wordsOf(text), ...(terms === 'pairs' ? runsOf(wordsOf(text), 2) : [])];
}

function countedTermsOf(row: Row, combination: Combination) {
  const texts = textFieldsOf(combination).map((name) => row[name]);
  const sentences = combination.terms === 'phrases' ? texts.flatMap((text) => text.split(/[.!]/)).map(wordsOf) : [];
  const phrases = sentences.flatMap((words) => [...runsOf(words, 2), ...runsOf(words, 3)]);
  return [...texts.flatMap((text) => termsOf(text, combination)), ...phrases];
}

export class PlainModel {
  rejected = 0;
  skipped = 0;
  applied = 0;
  /** The most room that the examples have ever needed, as the manual reckons it. A sample that was cut stays so. */
  private mostBytes = 0;
  private readonly rows = new Map<number, Row>();
  private newestDay = -Infinity;

  constructor(readonly combination: Combination) {}

  apply(changes: Change[]) {
    const { source, upsert, where, trend } = this.combination;
    for (const [i, { id, row }] of changes.entries()) {
      if (!row) {
        this.rows.delete(id);
        // Debezium sends an event and a tombstone.
        this.applied += source === "Debezium's topic" ? 2 : 1;
      } else if (where === 'on' && starsOf(row) > MOST_STARS) {
        if (upsert !== 'off') this.rows.delete(id);
        this.skipped++;
      } else if (!row.dept && trend === 'off') this.rejected++;
      else {
        this.applied++;
        this.rows.set(upsert === 'off' ? -this.applied : id, row);
        this.newestDay = Math.max(this.newestDay, Math.floor(row.at / DAY_MS));
      }
      if (i % 500 === 0 || i === changes.length - 1) this.mostBytes = Math.max(this.mostBytes, this.bytes);
    }
  }

  get examples(): PlainExample[] {
    const { combination } = this;
    return this.labelledRows.map((row) => {
      const fields = textFieldsOf(combination).map((name) => termsOf(row[name], combination));
      return {
        category: row.dept.replaceAll('|', '\x1f'),
        fields: combination.fields === 'joined' ? [fields.flat()] : fields,
      };
    });
  }

  get counts() {
    const counts = new PlainCounts();
    for (const row of this.labelledRows) counts.addTerms(row.dept, countedTermsOf(row, this.combination));
    return counts;
  }

  get texts() {
    return this.rowsThatCount.map((row) => ({
      category: row.dept,
      text:
        textFieldsOf(this.combination)
          .map((name) => row[name])
          .join('\n') + clutterOf(this.combination),
      terms: countedTermsOf(row, this.combination),
    }));
  }

  /** With a category or without. */
  get reviews() {
    return this.rowsThatCount.length;
  }

  get trends() {
    const documents = this.rowsThatCount.map((row) => ({
      category: row.dept,
      terms: countedTermsOf(row, this.combination),
      isRecent: this.isWithin(TREND.days, row),
    }));
    return plainTrends(documents, { ...TREND, top: Infinity });
  }

  /** The share of the examples that the trainer must at least have. It is 1 if they have always fitted with room to spare. */
  get leastShare() {
    const room = this.combination.disk === 'small' ? SMALL_DISK_SAMPLE_BYTES / this.mostBytes : Infinity;
    return room >= 1.25 ? 1 : 0.5 * room;
  }

  private isWithin(days: number, { at }: Row) {
    const { window, source } = this.combination;
    // A record that chistream sends has the time at which it was sent.
    const isSentNow = window === 'by timestamp' && !source.endsWith('topic');
    return isSentNow || Math.floor(at / DAY_MS) > this.newestDay - days;
  }

  private get rowsThatCount() {
    return [...this.rows.values()].filter(
      (row) => this.combination.window === 'off' || this.isWithin(WINDOW_DAYS, row),
    );
  }

  private get labelledRows() {
    return this.rowsThatCount.filter(({ dept }) => dept);
  }

  /** The signs and the number of a review are four more terms to the trainer. */
  private get bytes() {
    const rowBytes = 10 + (this.combination.embeddings === 'on' ? TINY_WIDTH : 0);
    return this.examples.reduce((sum, { fields }) => sum + rowBytes + 2.4 * (fields.flat().length + 4), 0);
  }
}
