import fc from 'fast-check';
import { END_OF_DOCUMENT, TermScratch } from '../../src/text/term-scratch';

const TERMS = 500;

test('tokens are renumbered in order of first sight, and the zeros are left as they were', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(TERMS - 1), { maxLength: 10_000, size: 'max' }), (list) => {
      const scratch = new TermScratch(TERMS);
      const { tokens, used } = scratch.renumber(Int32Array.from(list));
      expect(used).toEqual([...new Set(list)]);
      expect(Array.from(tokens, (token) => used[token])).toEqual(list);
      expect(scratch.zeros.filter(Boolean)).toHaveLength(0);
    }),
    { numRuns: 20 },
  );
});

test('documents are counted as with a plain set, however long they are and wherever they lie', () => {
  const terms = fc.array(fc.integer({ min: 1, max: TERMS - 1 }), { maxLength: 6000, size: 'large' });
  const document = fc.record({ terms, isLong: fc.boolean(), isWanted: fc.boolean() });
  fc.assert(
    fc.property(fc.array(fc.array(document, { maxLength: 5 }), { maxLength: 3 }), (rounds) => {
      const scratch = new TermScratch(TERMS);
      const plain = new Map<number, number>();
      let cells: Int32Array = new Int32Array(0);
      for (const documents of rounds) {
        let list: number[] = [];
        const spans: number[] = [];
        for (const { terms, isLong, isWanted } of documents) {
          const start = list.length;
          list = list.concat(...Array<number[]>(isLong ? 60 : 1).fill(terms), END_OF_DOCUMENT);
          if (!isWanted) continue;
          spans.push(start, list.length);
          for (const term of new Set(terms)) plain.set(term, (plain.get(term) ?? 0) + 1);
        }
        cells = scratch.addDocuments(cells, Int32Array.from(list), spans);
      }
      expect([...cells]).toEqual([...plain].flat());
      expect(scratch.zeros.filter(Boolean)).toHaveLength(0);
    }),
    { numRuns: 40 },
  );
});
