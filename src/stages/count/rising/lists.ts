import type { Periods, RisingList, RisingTerm } from '../../../formats/results';
import type { Trend } from '../../../formats/window';
import { TopK } from '../../../stats/top-k';
import { byCodePoint } from '../../../text/order';
import type { Totals } from '../totals';
import { bySignificance, Criterion, mostLogPOf } from './criterion';

/** The number of the list of all reviews. That of a category is its number among the recent counts, plus one. */
export const ALL_REVIEWS = 0;

/** The lists of rising terms as a shard's totals are at one moment, and the best terms that each has been offered. */
export class Lists {
  /** This shard's share of them. All shards together have more, so a term that fails here fails there too. */
  readonly tests: number;
  /** By the number of the list. */
  readonly criteria: Criterion[];
  /** For each category of the recent counts, its number in the counts of all reviews. */
  readonly numbersInAll: number[];
  private readonly shown: (Periods & { category: string | null; list?: number })[];
  private readonly best: TopK<RisingTerm>[];

  constructor(all: Totals, recent: Totals, recentTerms: number, { alpha, minLift }: Trend, top: number) {
    const sizes = all.sizes();
    const recentSizes = recent.sizes();
    this.numbersInAll = recentSizes.map(({ name }) => all.categories.idOf(name));
    const periods: Periods[] = [
      { recent: recent.documents, earlier: all.documents - recent.documents },
      ...recentSizes.map(({ documents }, c) => ({
        recent: documents,
        earlier: sizes[this.numbersInAll[c]].documents - documents,
      })),
    ];

    const categories = sizes.filter(({ documents }) => documents > 0).sort((a, b) => byCodePoint(a.name, b.name));
    const hasSeveral = categories.length > 1;
    const lists = new Map(recentSizes.map(({ name }, c) => [name, c + 1]));
    this.shown = [{ category: null, list: ALL_REVIEWS, ...periods[ALL_REVIEWS] }];
    for (const { name, documents } of hasSeveral ? categories : []) {
      const list = lists.get(name);
      this.shown.push({
        category: name,
        list,
        ...(list === undefined ? { recent: 0, earlier: documents } : periods[list]),
      });
    }

    this.tests = recentTerms + (hasSeveral ? (recent.state.pairs ?? 0) : 0);
    this.criteria = periods.map((own) => new Criterion(own, mostLogPOf(alpha, this.tests), minLift));
    this.best = periods.map(() => new TopK(top, ({ logP }: RisingTerm) => -logP, bySignificance));
  }

  /** The term is in so many recent and earlier reviews of that list. */
  offer(list: number, term: Buffer, recent: number, earlier: number): void {
    const criterion = this.criteria[list];
    const logP = criterion.logPIfRising(recent, earlier);
    if (logP === undefined || -logP < this.best[list].threshold) return;
    const { sizes } = criterion;
    const lift = earlier === 0 ? null : (recent * sizes.earlier) / (earlier * sizes.recent);
    this.best[list].offer({ term: term.toString(), recent, earlier, lift, logP });
  }

  result(): RisingList[] {
    return this.shown.map(({ list, ...shown }) => ({
      ...shown,
      terms: list === undefined ? [] : this.best[list].best(),
    }));
  }
}
