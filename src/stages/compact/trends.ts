import type { Trends } from '../../formats/results';
import { total } from '../../learn/indices';
import { bySignificance, mostLogPOf } from '../count/rising/criterion';

/** Joins the rising terms of all shards at a cut. Only now is the number of tests known, and so the limit on p. */
export function mergeTrends(shards: Trends[], alpha: number, top: number): Trends {
  const tests = total(shards.map((shard) => shard.tests));
  const mostLogP = mostLogPOf(alpha, tests);
  const [{ recent: span, lists }] = shards;
  return {
    recent: { from: span.from, to: span.to },
    tests,
    lists: lists.map(({ category, recent, earlier }, list) => {
      const terms = shards.flatMap((shard) => shard.lists[list].terms).filter(({ logP }) => logP <= mostLogP);
      return { category, recent, earlier, terms: terms.sort(bySignificance).slice(0, top) };
    }),
  };
}
