import { byCodePoint } from '../../text/order';
import type { Rejection, Review } from '../review';
import type { Paper } from './lda-folder';

const TITLE_CHARACTERS = 200;

/** What database exports write for a missing text. */
const isMissing = (text: string): boolean => /^(null|\\N)?$/i.test(text.trim());

/** Numbers in their natural order, whatever the order of the input. */
const byId = (a: string, b: string): number => a.length - b.length || byCodePoint(a, b);

/** A short cut of a string keeps all of that string alive, and here that is a whole chunk of the file. */
const detached = (text: string): string => Buffer.from(text).toString();

/** Gives each paper its id and title, and rejects those whose id is missing or taken. */
export class PaperList {
  readonly rejections: Rejection[] = [];
  readonly withoutAbstract: string[] = [];
  private readonly papers: Paper[] = [];
  private readonly ids = new Set<string>();
  private seen = 0;

  /** Returns the papers that it accepts. Without an id field, they are numbered from 0. */
  add(reviews: Review[]): Review[] {
    return reviews.flatMap((review) => {
      const id = detached(review.id ?? String(this.seen));
      this.seen++;
      if (!id || this.ids.has(id)) {
        const reason = id ? `an earlier paper has the id ${JSON.stringify(id)}` : 'the paper has no id';
        this.rejections.push({
          file: 'topic',
          line: this.seen,
          ...review.origin,
          code: 'bad-id',
          reason,
          raw: JSON.stringify(review.record),
        });
        return [];
      }
      const texts = review.texts.map((text) => (isMissing(text) ? '' : text));
      if (!texts.at(-1)) this.withoutAbstract.push(id);
      this.ids.add(id);
      this.papers.push({ id, title: detached(texts.find(Boolean)?.slice(0, TITLE_CHARACTERS) ?? '') });
      return [{ ...review, texts }];
    });
  }

  /** The papers by id, and the position at which each was accepted. A topic's partitions arrive in no fixed order. */
  sorted(): { papers: Paper[]; order: number[] } {
    const order = [...this.papers.keys()].sort((a, b) => byId(this.papers[a].id, this.papers[b].id));
    return { papers: order.map((position) => this.papers[position]), order };
  }
}
