import fc from 'fast-check';
import { EigenvalueDecomposition, covariance } from 'ml-matrix';
import { Corpus } from '../../src/learn/corpus';
import { termFrequencies } from '../../src/learn/features/counting';
import { frequentPairs, PairIndex } from '../../src/learn/features/pairs';
import { principalComponents } from '../../src/learn/features/pca';
import { FieldTerms } from '../../src/learn/field-terms';
import { draw, positionsOf, range, total } from '../../src/learn/indices';
import { Table } from '../../src/learn/models/table';
import { inSlices } from '../../src/learn/slices';
import { batchesOf, denseRow, largestGap, matrixOf, word } from './support';

const small = fc.integer({ min: -8, max: 8 });
const listOf = (length: number) => fc.array(small, { minLength: length, maxLength: length });

test('the SIMD table adds and multiplies as plain loops do, for any number of lanes', () => {
  const cases = fc.tuple(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 60 })).chain(([width, lanes]) =>
    fc.array(fc.record({ row: listOf(width), steps: listOf(lanes) }), { minLength: 1, maxLength: 5 }));
  fc.assert(fc.property(cases, (updates) => {
    const matrix = matrixOf(updates.map(({ row }) => row));
    const table = new Table(matrix.width, updates[0].steps.length);
    const plain = updates[0].steps.map(() => new Array<number>(matrix.width).fill(0));
    for (const [r, { row, steps }] of updates.entries()) {
      table.steps.set(steps);
      table.load(matrix, r).add();
      plain.forEach((weights, lane) => row.forEach((value, column) => (weights[column] += value * steps[lane])));
      expect(largestGap(table.dot(), plain.map((weights) => total(weights.map((weight, column) => weight * row[column]))))).toBe(0);
    }
  }));
});

test('terms are numbered as a Map numbers them, also when there are many that are alike', () => {
  fc.assert(fc.property(fc.array(fc.tuple(fc.string({ unit: 'binary', maxLength: 2 }), fc.nat(2)), { size: 'large' }), (entries) => {
    const [terms, plain] = [new FieldTerms(), new Map<string, number>()];
    for (const [name, field] of [...entries, ...entries]) {
      const key = `${field} ${name}`;
      expect(terms.find(name, field)).toBe(plain.get(key) ?? -1);
      expect(terms.idOf(name, field)).toBe(plain.get(key) ?? plain.set(key, plain.size).size - 1);
    }
  }), { numRuns: 30 });
  const many = new FieldTerms();
  for (let i = 0; i < 300_000; i++) many.idOf(word(i >> 1), i & 1);
  expect(many.names).toHaveLength(300_000);
});

test('terms and repeated pairs are counted as with a plain map, never across fields or a dropped term', async () => {
  const text = fc.array(fc.nat(6), { maxLength: 12 }).map((words) => words.map(word));
  await fc.assert(fc.asyncProperty(fc.array(fc.tuple(text, text), { minLength: 1, maxLength: 8 }), async (records) => {
    const corpus = Corpus.of(batchesOf(records.map((fields) => ({ category: 'c', texts: fields.map((words) => words.join(' ')) })))[0]);
    const { names, fields } = corpus.terms;
    const terms = range(names.length).filter((term) => names[term] !== word(0));
    const [rows, columnOf] = [range(corpus.rows), positionsOf(terms, names.length)];
    const pairs = await frequentPairs(corpus, rows, columnOf, terms.map((term) => fields[term]), 1000);
    const labels = Array.from(terms, (term) => `${fields[term]}:${names[term]}`);
    for (let i = 0; i < pairs.length; i += 2) labels.push(`${labels[pairs[i]]} ${labels[pairs[i + 1]]}`);
    const [matrix, fill] = termFrequencies(corpus, rows, { columnOf, terms: terms.length, width: labels.length, pairs: new PairIndex(pairs) });
    fill(0, corpus.rows);

    const plain = records.map((record) => record.flatMap((words, field) => {
      const singles = words.map((name) => `${field}:${name}`);
      return [...singles, ...singles.slice(1).map((second, i) => `${singles[i]} ${second}`)].filter((label) => !label.includes(word(0)));
    }));
    const count = (list: string[], label: string) => list.filter((other) => other === label).length;
    expect(new Set(labels)).toEqual(new Set(plain.flat().filter((label) => !label.includes(' ') || count(plain.flat(), label) > 1)));
    plain.forEach((list, row) => expect(denseRow(matrix, row)).toEqual(labels.map((label) => count(list, label))));
  }));
});

test('subspace iteration on sparse rows finds the variances of the dense covariance matrix', async () => {
  const rows = Array.from({ length: 300 }, (_, r) => Array.from({ length: 60 }, (_, c) => (draw(r, c) < 0.2 ? 1 + draw(c, r) + 20 / (c + 2) : 0)));
  const wanted = new EigenvalueDecomposition(covariance(rows)).realEigenvalues.sort((a, b) => b - a).slice(0, 5);
  const found = await principalComponents(matrixOf(rows), 5, 1);
  expect(largestGap(found.map(({ variance }, k) => variance / wanted[k]), [1, 1, 1, 1, 1])).toBeLessThan(0.005);
});

test('sliced work covers each index once, and lets the event loop run before it ends', async () => {
  const visited: number[] = [];
  let turned = false;
  setImmediate(() => (turned = true));
  let turnedInTime = false;
  await inSlices(200, (from, to) => {
    turnedInTime = turned;
    for (let i = from; i < to; i++) {
      for (const until = performance.now() + 0.5; performance.now() < until; );
      visited.push(i);
    }
  });
  expect(visited).toEqual([...range(200)]);
  expect(turnedInTime).toBe(true);
});
