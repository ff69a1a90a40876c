import { stratumOf } from '../../text/label-sets';
import { gather, range } from '../indices';
import type { ExampleBatch } from './batch';
import { addToDigest, exampleHashes } from './hashes';
import { prioritiesOf } from './priorities';
import { rowsInSample, type Shares } from './sampling';
import { joinExcerpts } from './segment';
import { talliesOf } from './tallies';

/**
 * The batch as the trainer needs it: with its hashes, and with tallies for the examples that a sample of these shares
 * has no place for. A category without a share keeps all. `rows` are the places that the remaining examples had.
 */
export function leaveOut(
  batch: ExampleBatch,
  shares: Shares,
  seed: number,
): { examples: ExampleBatch; rows: Int32Array } {
  const all = range(batch.labels.length);
  const strata = batch.categories.map(stratumOf);
  const hashes = exampleHashes(batch);
  const whole = { examples: { ...batch, hashes }, rows: all };
  if (!strata.some((name) => shares.has(name))) return whole;

  const segment = { ...batch, priorities: prioritiesOf(hashes, seed) };
  const rows = rowsInSample(segment, new Map(strata.map((name) => [name, shares.get(name) ?? 1])));
  if (rows.length === all.length) return whole;

  const kept = new Set(rows);
  const others = all.filter((row) => !kept.has(row));
  const leftOut = {
    categories: Array.from(talliesOf(batch, others), ([name, tallies]) => ({
      name,
      share: shares.get(name)!,
      tallies,
    })),
    digest: addToDigest(0, gather(hashes, others)),
  };
  const { terms, categories, fields, labels, sides, ends, tokens } = joinExcerpts([{ segment, rows }]);
  return {
    examples: { terms, categories, fields, labels, sides, ends, tokens, hashes: gather(hashes, rows), leftOut },
    rows,
  };
}
