import type { Trends } from '../../../formats/results';
import { spanOf, type Trend } from '../../../formats/window';
import type { Cells } from '../../term-counts';
import type { StoredCounts } from '../stored-counts';
import type { PackedTerms } from '../term-cache';
import type { Criterion } from './criterion';
import { ALL_REVIEWS, Lists } from './lists';

/*
 * Only a recent term can rise, but there may be millions of those. So a ranking reads only the candidates: the terms
 * that met a loosened criterion when they were last tested. A term is tested again when its counts change. That is exact
 * for as long as the loosened criterion of each list covers its real one. When it no longer does, as when a step has
 * left, all recent terms are read. Candidates are not stored, so the same goes for the first ranking after a start.
 */

/** A candidate is a string in a set, and a buffer during a ranking. */
const CANDIDATE_BYTES = 200;
const LEAST_CAPACITY = 4096;
const TERMS_AT_ONCE = 8192;

interface Pruning {
  /** By the number of the list. In a list that is newer than these, no term is pruned. */
  loosened: Criterion[];
  candidates: Set<string>;
}

/** Gets a term that is in so many recent and earlier reviews of a list. */
type Visit = (list: number, term: Buffer, recent: number, earlier: number) => void;

/** A term's recent reviews in each list in which they are enough to meet its criterion. */
function countsThatSuffice(cells: Cells, criteria: Criterion[]): { list: number; count: number }[] {
  const counts: { list: number; count: number }[] = [];
  const take = (list: number, count: number): void => {
    if (count >= (criteria[list]?.leastRecent ?? 1)) counts.push({ list, count });
  };
  take(ALL_REVIEWS, cells.df + cells.unlabelled);
  for (let i = 0; i < cells.size; i++) take(cells.categories[i] + 1, cells.all[cells.categories[i]]);
  return counts;
}

/** Finds the rising terms of one shard. The earlier reviews are all that count, less the recent ones. */
export class RisingRanker {
  private pruning?: Pruning;

  /** `spareBytes` gives the memory that candidates may take. */
  constructor(
    private readonly all: StoredCounts,
    private readonly recent: StoredCounts,
    private readonly trend: Trend,
    private readonly top: number,
    private readonly spareBytes: () => number,
  ) {
    const { totals, cache } = recent;
    let cells = totals.newCells();
    cache.watch = (row, sign): void => {
      if (cells.categories.length < totals.categories.list.length) cells = totals.newCells();
      totals.state.pairs = (totals.state.pairs ?? 0) + sign * cache.table.read(row, cells).size;
    };
  }

  /** Undefined until a review has come. No step may be half undone. */
  async rank(): Promise<Trends | undefined> {
    const { newestStep } = this.recent;
    if (newestStep === undefined) return undefined;
    const lists = this.newLists();
    await this.admitChanged(lists);
    const before = this.pruning;
    const loosened = lists.criteria.map((criterion, list) => criterion.loosened(before?.loosened[list]));
    this.pruning = { loosened, candidates: new Set() };
    const terms = before ? this.recentCountsOf(before.candidates) : this.recent.cache.allTerms();
    await this.compare(terms, lists, loosened, (list, term, recent, earlier) => {
      lists.offer(list, term, recent, earlier);
      this.admit(list, term, recent, earlier);
    });
    return { recent: spanOf(this.trend, newestStep), tests: lists.tests, lists: lists.result() };
  }

  /** Does what a commit needs in place of a ranking. */
  async skip(): Promise<void> {
    // While a step is half undone, the recent reviews need not be among those that count.
    if (this.all.hasExpired || this.recent.hasExpired) this.pruning = undefined;
    if (this.pruning) await this.admitChanged(this.newLists());
  }

  private newLists(): Lists {
    const { all, recent } = this;
    return new Lists(all.totals, recent.totals, recent.cache.terms, this.trend, this.top);
  }

  /** Tests the terms that may have come nearer to rising since the last commit, or gives up the pruning. */
  private async admitChanged(lists: Lists): Promise<void> {
    const { all, recent, pruning } = this;
    if (!pruning?.loosened.every((loosened, list) => loosened.covers(lists.criteria[list]))) {
      this.pruning = undefined;
      return;
    }
    const admit: Visit = (...counts) => this.admit(...counts);
    await this.compare(recent.cache.termsOf(recent.cache.dirty), lists, pruning.loosened, admit);
    // A term also gains when earlier reviews that have it are taken back.
    for await (const { terms } of all.cache.termsOf(all.cache.hasFallen ? all.cache.dirty : [])) {
      await this.compare([{ terms, cells: await recent.cache.cellsOf(terms) }], lists, pruning.loosened, admit);
    }
  }

  private admit(list: number, term: Buffer, recent: number, earlier: number): void {
    const { pruning } = this;
    if (!pruning || pruning.loosened[list]?.mayRise(recent, earlier) === false) return;
    pruning.candidates.add(term.toString());
    if (pruning.candidates.size > Math.max(LEAST_CAPACITY, this.spareBytes() / CANDIDATE_BYTES)) {
      this.pruning = undefined;
    }
  }

  private async *recentCountsOf(names: Set<string>): AsyncIterable<PackedTerms> {
    const listed = [...names];
    for (let start = 0; start < listed.length; start += TERMS_AT_ONCE) {
      const terms = listed.slice(start, start + TERMS_AT_ONCE).map((name) => Buffer.from(name));
      yield { terms, cells: await this.recent.cache.cellsOf(terms) };
    }
  }

  /**
   * Takes terms with their recent counts, and visits each for the lists in which it is in enough recent reviews to meet
   * these criteria. Only for such terms are the counts of all reviews read.
   */
  private async compare(
    recentTerms: AsyncIterable<PackedTerms> | PackedTerms[],
    { numbersInAll }: Lists,
    criteria: Criterion[],
    visit: Visit,
  ): Promise<void> {
    const inRecent = this.recent.totals.newCells();
    const inAll = this.all.totals.newCells();
    for await (const { terms, cells } of recentTerms) {
      const frequent = terms.flatMap((term, i) => {
        const counts = countsThatSuffice(inRecent.read(cells[i], 0, cells[i].length), criteria);
        return counts.length > 0 ? { term, counts } : [];
      });
      const cellsInAll = await this.all.cache.cellsOf(frequent.map(({ term }) => term));
      frequent.forEach(({ term, counts }, i) => {
        inAll.read(cellsInAll[i], 0, cellsInAll[i].length);
        for (const { list, count } of counts) {
          const overall = list === ALL_REVIEWS ? inAll.df + inAll.unlabelled : inAll.all[numbersInAll[list - 1]];
          visit(list, term, count, overall - count);
        }
      });
    }
  }
}
