import { byCodePoint } from '../../text/order';
import { gather, range } from '../indices';
import type { RankedTerms, TermList } from '../passes/term-frequencies';

export function pickTerms({ names, fields, frequencies }: TermList, chosen: Int32Array): TermList {
  return {
    names: [...chosen].map((term) => names[term]),
    fields: gather(fields, chosen),
    frequencies: gather(frequencies, chosen),
  };
}

function concatenated<T extends Int32Array | Float64Array>(target: T, parts: T[]): T {
  let at = 0;
  for (const part of parts) {
    target.set(part, at);
    at += part.length;
  }
  return target;
}

/** Keeps the highest ranking of the terms that it is offered, whatever order they come in. */
export class Shortlist {
  /** Terms that rank no higher than this have no chance. */
  lowestRank = 0;
  private lists: RankedTerms[] = [];
  private size = 0;

  constructor(private readonly limit: number) {}

  offer(list: RankedTerms): void {
    this.lists.push(list);
    this.size += list.names.length;
    if (this.size > 1.5 * this.limit) this.prune();
  }

  /** The most frequent first, so that their weights share cache lines and their numbers are short. */
  result(): TermList {
    const list = this.prune();
    const { names, fields, ranks } = list;
    const order = [...names.keys()].sort(
      (a, b) => ranks[b] - ranks[a] || byCodePoint(names[a], names[b]) || fields[a] - fields[b],
    );
    return pickTerms(list, Int32Array.from(order));
  }

  private prune(): RankedTerms {
    const { lists, size, limit } = this;
    const joined = (key: 'fields' | 'frequencies'): Int32Array =>
      concatenated(
        new Int32Array(size),
        lists.map((list) => list[key]),
      );
    const all = {
      // Many times as fast as flatMap.
      names: ([] as string[]).concat(...lists.map(({ names }) => names)),
      fields: joined('fields'),
      frequencies: joined('frequencies'),
    };
    const ranks = concatenated(
      new Float64Array(size),
      lists.map((list) => list.ranks),
    );
    if (size > limit) this.lowestRank = Math.max(this.lowestRank, ranks.toSorted()[size - limit - 1]);
    const kept = range(size).filter((term) => ranks[term] > this.lowestRank);
    this.lists = [{ ...pickTerms(all, kept), ranks: gather(ranks, kept) }];
    this.size = kept.length;
    return this.lists[0];
  }
}
