import { TERM_PREFIX } from '../../src/stages/count/term-cache';
import { Totals } from '../../src/stages/count/totals';
import { Cells } from '../../src/stages/term-rows';
import type { StoreReader } from '../../src/store/store';

/** Every (term, category) count in the stores of all shards, in the form of `PlainCounts.cells`. */
export async function cellsIn(shards: StoreReader[]) {
  const all = new Map<string, Map<string, number>>();
  for (const store of shards) {
    const names = (await Totals.open(store)).categories.list;
    for await (const entries of store.scan(TERM_PREFIX)) {
      for (const { key, value } of entries) {
        const term = key.toString('utf8', 1);
        if (all.has(term)) throw new Error(`two shards hold "${term}"`);
        const cells = new Cells(names.length).read(value, 0, value.length);
        all.set(term, new Map(Array.from(cells.categories.subarray(0, cells.size), (category) => [names[category], cells.all[category]])));
      }
    }
  }
  return all;
}

/** The cells in which two sets of counts differ, as text. */
export function differences(found: Map<string, Map<string, number>>, expected: Map<string, Map<string, number>>) {
  return [...new Set([...found.keys(), ...expected.keys()])].flatMap((term) => {
    const [a, b] = [found.get(term), expected.get(term)];
    const categories = [...new Set([...(a?.keys() ?? []), ...(b?.keys() ?? [])])];
    return categories.filter((name) => a?.get(name) !== b?.get(name)).map((name) => `${term} in ${name}: ${a?.get(name) ?? 0}, not ${b?.get(name) ?? 0}`);
  });
}
