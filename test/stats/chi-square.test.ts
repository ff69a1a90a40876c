import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { ByteWriter } from '../../src/binary/bytes';
import { parseTopTerms } from '../../src/formats/output/top-terms';
import { Ranking } from '../../src/stages/count/ranking';
import { Cells, columnOf } from '../../src/stages/term-counts';
import { chiSquare, exactChiSquare } from '../../src/stats/chi-square';
import { describeShared, shared } from '../support/shared';

test('both forms equal the textbook formula, and are 0 when a margin is empty', () => {
  const cell = fc.oneof(fc.nat(2), fc.nat(20_000_000));
  fc.assert(
    fc.property(cell, cell, cell, cell, (a, b, c, d) => {
      const n = a + b + c + d;
      const margins = (a + b) * (a + c) * (b + d) * (c + d);
      const expected = margins && (n * (a * d - b * c) ** 2) / margins;
      for (const form of [chiSquare, exactChiSquare]) {
        expect(Math.abs(form(a, a + b, a + c, n) - expected)).toBeLessThanOrEqual(1e-12 * expected);
      }
    }),
    { numRuns: 2000 },
  );
});

test('the exact form gives a table and its mirror image the very same score, at a billion reviews too', () => {
  const cell = fc.integer({ min: 1, max: 250_000_000 });
  fc.assert(
    fc.property(cell, cell, cell, cell, (a, b, c, d) => {
      expect(exactChiSquare(a, a + b, a + c, a + b + c + d)).toBe(exactChiSquare(c, c + d, a + c, a + b + c + d));
    }),
  );
});

describeShared('the TU Wien development set', () => {
  test('its term counts reproduce the 1,600 published values', () => {
    const sizes: Record<string, number> = JSON.parse(readFileSync(shared('data/devset/category-counts.json'), 'utf8'));
    const names = Object.keys(sizes);
    const rows = gunzipSync(readFileSync(shared('data/devset/term-counts.jsonl.gz')))
      .toString()
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    const ranking = new Ranking(
      names.map((name) => ({ name, documents: sizes[name], training: sizes[name] })),
      { top: 200, features: 0 },
    );
    for (const { term, documents } of rows) {
      const packed = new ByteWriter();
      for (const [name, count] of Object.entries(documents)) {
        [columnOf(names.indexOf(name), false), count as number].forEach((n) => packed.varint(n));
      }
      ranking.offer(new Cells(names.length).read(packed.buffer, 0, packed.length), term, String);
    }
    const ours = new Map(
      ranking
        .result()
        .categories.flatMap(({ name, terms }) => terms.map(({ term, chi2 }) => [`${name} ${term}`, chi2])),
    );

    // The job behind the counts did not split on the backtick, so it undercounted the words around one.
    const miscounted = new Set(rows.filter(({ term }) => term.includes('`')).flatMap(({ term }) => term.split('`')));
    const published = parseTopTerms(readFileSync(shared('data/devset/published-top75-a.txt'), 'utf8'), 'a').categories;
    const errors = published.flatMap(({ name, terms }) =>
      terms
        .filter(({ term }) => !miscounted.has(term))
        .map(({ term, chi2 }) => Math.abs(ours.get(`${name} ${term}`)! / chi2 - 1)),
    );
    expect(errors).toHaveLength(1600);
    expect(Math.max(...errors)).toBeLessThan(1e-9);
  });
});
