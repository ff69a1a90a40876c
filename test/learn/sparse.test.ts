import { readFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { decodeModel } from '../../src/formats/output/model';
import { range, total } from '../../src/learn/indices';
import { SparseWeights } from '../../src/learn/linear/sparse-weights';
import { Confusion, mistakesOf } from '../../src/stats/scores';
import { jsonLines, scratch, scratchFile, succeed } from '../support/cli';
import { readJson } from '../support/reference';
import { manyCategories, wordOf } from '../support/shapes';
import { largestGap, matrixOf } from './support';

const listOf = <T>(item: fc.Arbitrary<T>, length: number) => fc.array(item, { minLength: length, maxLength: length });
const small = fc.integer({ min: -8, max: 8 });

test('a sparse table adds and multiplies as plain loops over its cells do, for any range of the classes', () => {
  const cases = fc.tuple(fc.integer({ min: 1, max: 7 }), fc.integer({ min: 1, max: 11 })).chain(([width, classes]) =>
    fc.record({
      columns: listOf(fc.oneof(fc.constant([...range(classes)]), fc.subarray([...range(classes)])), width),
      first: fc.nat(classes - 1),
      updates: fc.array(fc.record({ row: listOf(small, width), steps: listOf(small, classes) }), { minLength: 1 }),
    }),
  );
  fc.assert(
    fc.property(cases, ({ columns, first, updates }) => {
      const starts = range(columns.length + 1).map((column) => columns.slice(0, column).flat().length);
      const count = Math.ceil((updates[0].steps.length - first) * 0.7);
      const table = new SparseWeights({ starts, labels: Uint16Array.from(columns.flat()) }, { first, count });
      const matrix = matrixOf(updates.map(({ row }) => row));
      const plain = Array.from({ length: count }, () => columns.map(() => 0));
      table.loadAll(matrix);
      for (const [r, { row, steps }] of updates.entries()) {
        table.steps.set(steps.slice(0, count));
        table.select(matrix, r).add();
        for (const [k, weights] of plain.entries()) {
          for (const [column, labels] of columns.entries()) {
            if (labels.includes(first + k)) weights[column] += row[column] * steps[k];
          }
        }
        const sums = plain.map((weights) => total(weights.map((weight, column) => weight * row[column])));
        expect(largestGap(table.dot(), sums)).toBe(0);
      }
      const read = plain.flatMap((weights, k) => weights.map((_, column) => table.weightOf(column, k)));
      expect(largestGap(read, plain.flat())).toBe(0);
      const all = new Float32Array(starts.at(-1)!);
      table.copyTo(all);
      const wanted = columns.flatMap((labels, column) => labels.map((label) => plain[label - first]?.[column] ?? 0));
      expect(largestGap(all, wanted)).toBe(0);
    }),
  );
});

describe('with more categories and terms than a full table holds', () => {
  const reviews = manyCategories(700, 8);
  const flags = ['--memory', '256', '--top', '1', '--characters', 'off'];

  async function run(records: object[], ...more: string[]) {
    const out = scratch();
    const input = scratchFile('reviews.jsonl', jsonLines(records));
    const { stderr } = await succeed(['run', input, ...flags, ...more, '--out', out]);
    const model = decodeModel(readFileSync(path.join(out, 'model.bin')));
    expect(model.classifier).toHaveProperty('pattern');
    return { out, stderr, model, scores: readJson(out, 'summary.json').test };
  }

  test('every term keeps its weights, and the stored model names the category and its words', async () => {
    const { out, stderr, model, scores } = await run(reviews);
    expect(stderr).not.toMatch(/only some of the terms/);
    expect(model.space.terms).toHaveLength(new Set(reviews.flatMap(({ text }) => text.split(' '))).size);
    expect(scores.weightedF1).toBeGreaterThan(0.97);
    const own = [wordOf(2000 + 5 * 123), wordOf(2001 + 5 * 123)];
    const { stdout } = await succeed(['predict', '--model-dir', out], { input: `${wordOf(1)} ${own.join(' ')}\n` });
    const { category, terms } = JSON.parse(stdout);
    expect(category).toBe('c123');
    expect(own).toContain(terms[0].term);
  });

  test('sets of labels are learned too', async () => {
    const records = reviews.map(({ category, text }, row) => {
      const other = reviews[(row * 37 + 11) % reviews.length];
      return { labels: [category, other.category], text: `${text} ${other.text}` };
    });
    expect((await run(records, '--multi-label')).scores.microF1).toBeGreaterThan(0.9);
  });
});

test('past 1,024 categories, a list of the mistakes takes the place of the confusion matrix', () => {
  const scoresOf = (categories: number) => {
    const confusion = new Confusion();
    for (const category of range(categories)) confusion.add(`c${10_000 + category}`, `c${10_000 + category}`);
    confusion.add('c10007', 'c10002', 3);
    return confusion.scores();
  };
  expect(scoresOf(1024).confusion[7][2]).toBe(3);
  expect(scoresOf(1025)).toMatchObject({ rows: 1028, confusion: [] });
  for (const categories of [1024, 1025]) expect(mistakesOf(scoresOf(categories))).toEqual([[7, 2, 3]]);
});
