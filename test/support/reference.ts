// The plainest way to count and rank, which shares no code with src/.
import { readFileSync } from 'node:fs';
import path from 'node:path';

export interface PlainReview {
  reviewText: string;
  category: string;
}

const DELIMITERS = /[ \t\n\r\f\v0-9()[\]{}.!?,;:+=\-_"'`~#@&*%€$§\\/]+/;
export const byBytes = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b));

/** The flags under which chistream must agree with this file. */
export const CLASSIC = ['--tokenizer', 'classic', '--stopwords', 'none'];

export const plainTerms = (text: string) =>
  text
    .toLowerCase()
    .split(DELIMITERS)
    .filter((word) => [...word].length > 1);

/** Tests write several labels with a | between them, and ingest with a unit separator. */
export const plainLabels = (category: string) => category.replaceAll('\x1f', '|').split('|').filter(Boolean);

export class PlainCounts {
  readonly sizes = new Map<string, number>();
  /** Documents by term, then by category. */
  readonly cells = new Map<string, Map<string, number>>();
  readonly frequencies = new Map<string, number>();
  n = 0;

  constructor(reviews: PlainReview[] = []) {
    this.add(reviews);
  }

  add(reviews: PlainReview[]) {
    for (const { reviewText, category } of reviews) this.addTerms(category, plainTerms(reviewText));
  }

  /** Adds one review. */
  addTerms(category: string, terms: string[]) {
    this.n++;
    const labels = plainLabels(category);
    for (const label of labels) this.sizes.set(label, (this.sizes.get(label) ?? 0) + 1);
    for (const term of new Set(terms)) {
      this.frequencies.set(term, (this.frequencies.get(term) ?? 0) + 1);
      const row = this.cells.get(term) ?? new Map<string, number>();
      for (const label of labels) this.cells.set(term, row.set(label, (row.get(label) ?? 0) + 1));
    }
  }

  /** Per category, the best terms as [term, chi²]. */
  top(k: number, { direction, minCount = 1 }: { direction?: string; minCount?: number } = {}) {
    return this.best(k, minCount, (a, excess) => a > 0 && (direction !== 'positive' || excess > 0));
  }

  /** The same for the ten terms that each category most lacks. */
  avoided({ minCount = 1 }: { minCount?: number } = {}) {
    return this.best(10, minCount, (_, excess) => excess < 0);
  }

  private best(k: number, minCount: number, isListed: (a: number, excess: number) => boolean) {
    const { n } = this;
    return [...this.sizes.keys()].sort(byBytes).map((name) => {
      // A label that every review has is told apart from nothing.
      if (this.sizes.get(name) === n && this.sizes.size > 1) return { name, terms: [] };
      const terms = [...this.cells].flatMap(([term, row]) => {
        const a = row.get(name) ?? 0;
        const b = this.frequencies.get(term)! - a;
        const c = this.sizes.get(name)! - a;
        const d = n - a - b - c;
        if (a + b < minCount || !isListed(a, a * d - b * c)) return [];
        const margins = (a + b) * (a + c) * (b + d) * (c + d);
        return [[term, margins && Number(((n * (a * d - b * c) ** 2) / margins).toPrecision(12))] as const];
      });
      return { name, terms: terms.sort((x, y) => y[1] - x[1] || byBytes(x[0], y[0])).slice(0, k) };
    });
  }
}

/** A snapshot's categories in the form of `PlainCounts.top`. */
export const plainTop = (categories: { name: string; terms: { term: string; chi2: number }[] }[]) =>
  categories.map(({ name, terms }) => ({
    name,
    terms: terms.map(({ term, chi2 }) => [term, Number(chi2.toPrecision(12))]),
  }));

/** Their avoided terms in the form of `PlainCounts.avoided`. */
export const plainAvoided = (categories: { name: string; avoided?: { term: string; chi2: number }[] }[]) =>
  plainTop(categories.map(({ name, avoided }) => ({ name, terms: avoided! })));

export const readJson = (folder: string, name: string) => JSON.parse(readFileSync(path.join(folder, name), 'utf8'));

/** The top terms in a folder of results. */
export const topOf = (folder: string) => plainTop(readJson(folder, 'snapshot.json').categories);
