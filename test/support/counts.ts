import { Journal } from '../../src/stages/count/journal';
import { TERM_PREFIX } from '../../src/stages/count/term-cache';
import { Totals } from '../../src/stages/count/totals';
import { Cells, forEachTermCounts } from '../../src/stages/term-counts';
import type { StoreReader } from '../../src/store/store';
import { EXTRA_LABELS } from '../../src/text/label-sets';

/** Every (term, category) count in the stores of all shards, in the form of `PlainCounts.cells`. */
export async function cellsIn(shards: StoreReader[]) {
  const all = new Map<string, Map<string, number>>();
  const owners = new Map<string, StoreReader>();
  for (const store of shards) {
    const { categories, state } = await Totals.open(store);
    const cells = new Cells(categories.list.length);
    const add = (term: string, packed: Buffer, names: string[], sign = 1) => {
      if ((owners.get(term) ?? store) !== store) throw new Error(`two shards hold "${term}"`);
      owners.set(term, store);
      const counts = all.get(term) ?? new Map<string, number>();
      all.set(term, counts);
      cells.read(packed, 0, packed.length);
      for (const category of cells.categories.subarray(0, cells.size)) {
        if (names[category] === EXTRA_LABELS) continue;
        const count = (counts.get(names[category]) ?? 0) + sign * cells.all[category];
        if (count === 0) counts.delete(names[category]);
        else counts.set(names[category], count);
      }
    };
    for await (const entries of store.scan(TERM_PREFIX)) {
      for (const { key, value } of entries) add(key.toString('utf8', 1), value, categories.list);
    }
    for await (const { termCounts: rows, renumber, removes } of new Journal(store, state.journal).unwritten()) {
      const names = renumber.map((category) => categories.list[category]);
      forEachTermCounts(rows, (start, end, cellsStart, cellsEnd) =>
        add(rows.toString('utf8', start, end), rows.subarray(cellsStart, cellsEnd), names, removes ? -1 : 1),
      );
    }
  }
  return all;
}

/** The cells in which two sets of counts differ, as text. */
export function differences(found: Map<string, Map<string, number>>, expected: Map<string, Map<string, number>>) {
  return [...new Set([...found.keys(), ...expected.keys()])].flatMap((term) => {
    const a = found.get(term);
    const b = expected.get(term);
    const categories = [...new Set([...(a?.keys() ?? []), ...(b?.keys() ?? [])])];
    return categories
      .filter((name) => a?.get(name) !== b?.get(name))
      .map((name) => `${term} in ${name}: ${a?.get(name) ?? 0}, not ${b?.get(name) ?? 0}`);
  });
}
