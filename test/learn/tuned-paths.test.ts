import fc from 'fast-check';
import { covariance, EigenvalueDecomposition } from 'ml-matrix';
import { Corpus } from '../../src/learn/examples/corpus';
import { frequentBigrams } from '../../src/learn/features/bigrams';
import { ColumnCounter } from '../../src/learn/features/counting';
import { covarianceTimes } from '../../src/learn/features/covariance';
import { principalComponents } from '../../src/learn/features/pca';
import { FieldTerms } from '../../src/learn/examples/field-terms';
import { IMPURITIES } from '../../src/learn/training/hyperparameters';
import { dot, draw, positionsOf, range, total } from '../../src/learn/indices';
import { Weights } from '../../src/learn/linear/weights';
import type { TreeNode } from '../../src/learn/tree/classifier';
import { binColumns } from '../../src/learn/tree/bins';
import { growTree } from '../../src/learn/tree/growth';
import { inSlices } from '../../src/learn/slices';
import { joinTerms, TermSpans } from '../../src/text/joined-terms';
import { batchesOf, largestGap, matrixOf, word } from './support';

const small = fc.integer({ min: -8, max: 8 });
const listOf = (length: number) => fc.array(small, { minLength: length, maxLength: length });

test('the SIMD table adds and multiplies as plain loops do, for any number of classes', () => {
  const cases = fc
    .tuple(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 60 }))
    .chain(([width, classes]) =>
      fc.array(fc.record({ row: listOf(width), steps: listOf(classes) }), { minLength: 1, maxLength: 5 }),
    );
  fc.assert(
    fc.property(cases, (updates) => {
      const matrix = matrixOf(updates.map(({ row }) => row));
      const table = new Weights(matrix.width, updates[0].steps.length);
      const plain = updates[0].steps.map(() => new Array<number>(matrix.width).fill(0));
      for (const [r, { row, steps }] of updates.entries()) {
        const isAmongAll = r % 2 === 1;
        if (isAmongAll) table.loadAll(matrix);
        table.steps.set(steps);
        (isAmongAll ? table.select(matrix, r) : table.load(matrix, r)).add();
        plain.forEach((weights, lane) =>
          row.forEach((value, column) => {
            weights[column] += value * steps[lane];
          }),
        );
        expect(
          largestGap(
            table.dot(),
            plain.map((weights) => total(weights.map((weight, column) => weight * row[column]))),
          ),
        ).toBe(0);
      }
    }),
  );
});

test('terms are numbered as a Map numbers them, also when there are many that are alike', () => {
  fc.assert(
    fc.property(
      fc.array(fc.tuple(fc.string({ unit: 'binary', maxLength: 2 }), fc.nat(2)), { size: 'large' }),
      (entries) => {
        const terms = new FieldTerms();
        const plain = new Map<string, number>();
        for (const [name, field] of [...entries, ...entries]) {
          const key = `${field} ${name}`;
          expect(terms.find(name, field)).toBe(plain.get(key) ?? -1);
          expect(terms.idOf(name, field)).toBe(plain.get(key) ?? plain.set(key, plain.size).size - 1);
        }
      },
    ),
    { numRuns: 30 },
  );
  const many = new FieldTerms();
  for (let i = 0; i < 300_000; i++) many.idOf(word(i >> 1), i & 1);
  expect(many.names).toHaveLength(300_000);
});

test('joined terms are looked up together as they are one by one', () => {
  const term = fc.string({ unit: fc.constantFrom('a', 'b', 'é', '語', '😀'), minLength: 1, maxLength: 3 });
  const batch = fc.record({ names: fc.uniqueArray(term, { size: 'medium' }), field: fc.nat(1) });
  fc.assert(
    fc.property(fc.array(batch), (batches) => {
      const together = new FieldTerms();
      const singly = new FieldTerms();
      for (const { names, field } of batches) {
        const spans = new TermSpans(joinTerms(names));
        const chosen = range(spans.size).filter((i) => i % 3 > 0);
        const own = names.filter((_, i) => i % 3 > 0);
        expect([...together.findAll(spans, chosen, field)]).toEqual(own.map((name) => singly.find(name, field)));
        expect([...together.idsOf(spans, chosen, field)]).toEqual(own.map((name) => singly.idOf(name, field)));
      }
      expect(together.names).toEqual(singly.names);
    }),
  );
});

test('terms and repeated bigrams are counted as with a plain map, never across fields or a dropped term', async () => {
  const text = fc.array(fc.nat(6), { maxLength: 12 }).map((words) => words.map(word));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(text, text), { minLength: 1, maxLength: 8 }), async (records) => {
      const corpus = Corpus.of(
        batchesOf(records.map((fields) => ({ category: 'c', texts: fields.map((words) => words.join(' ')) })))[0],
      );
      const { names, fields } = corpus.terms;
      const terms = range(names.length).filter((term) => names[term] !== word(0));
      const rows = range(corpus.rows);
      const columnOf = positionsOf(terms, names.length);
      const sequences = Array.from(rows, (row) =>
        corpus.tokens.slice(corpus.starts[row], corpus.starts[row + 1]).map((term) => columnOf[term]),
      );
      const pairs = await frequentBigrams(
        sequences,
        terms.map((term) => fields[term]),
        1000,
      );
      const labels = Array.from(terms, (term) => `${fields[term]}:${names[term]}`);
      for (let i = 0; i < pairs.length; i += 2) labels.push(`${labels[pairs[i]]} ${labels[pairs[i + 1]]}`);
      const counter = new ColumnCounter(terms.length, pairs);
      for (const row of range(corpus.rows)) {
        counter.add(corpus.tokens, corpus.starts[row], corpus.starts[row + 1], columnOf);
      }
      const ends = counter.count();
      const countsOf = (row: number) => {
        const counts = labels.map(() => 0);
        for (let i = ends[row - 1] ?? 0; i < ends[row]; i++) counts[counter.columns[i]] = counter.frequencies[i];
        return counts;
      };

      const plain = records.map((record) =>
        record.flatMap((words, field) => {
          const singles = words.map((name) => `${field}:${name}`);
          return [...singles, ...singles.slice(1).map((second, i) => `${singles[i]} ${second}`)].filter(
            (label) => !label.includes(word(0)),
          );
        }),
      );
      const count = (list: string[], label: string) => list.filter((other) => other === label).length;
      expect(new Set(labels)).toEqual(
        new Set(plain.flat().filter((label) => !label.includes(' ') || count(plain.flat(), label) > 1)),
      );
      plain.forEach((list, row) => expect(countsOf(row)).toEqual(labels.map((label) => count(list, label))));
    }),
  );
});

test.each([
  ['flat', 0],
  ['falling', 20],
  ['steep', 20_000],
])('subspace iteration on sparse rows finds the variances of the dense covariance matrix: %s', async (_, lead) => {
  const rows = Array.from({ length: 500 }, (_, r) =>
    Array.from({ length: 60 }, (_, c) => (draw(r, c) < 0.2 ? 1 + draw(c, r) + lead / (c + 2) ** 2 : 0)),
  );
  const wanted = new EigenvalueDecomposition(covariance(rows)).realEigenvalues.sort((a, b) => b - a).slice(0, 5);
  const found = await principalComponents(matrixOf(rows), 5, 1);
  expect(
    largestGap(
      found.map(({ variance }, k) => variance / wanted[k]),
      [1, 1, 1, 1, 1],
    ),
  ).toBeLessThan(0.005);
});

test('the SIMD product with the covariance matrix is the dense one, for any number of rows and vectors', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.nat(),
      fc.constantFrom(2, 30, 9000),
      fc.integer({ min: 1, max: 6 }),
      fc.integer({ min: 1, max: 30 }),
      async (seed, count, width, size) => {
        const rows = Array.from({ length: count }, (_, r) =>
          Array.from({ length: width }, (_, c) => Math.max(0, Math.floor(8 * draw(seed + c, r)) - 4)),
        );
        const vectors = Array.from({ length: size }, (_, k) =>
          Float64Array.from({ length: width }, (_, c) => draw(seed + k, -c) - 0.5),
        );
        const results = vectors.map(() => new Float64Array(width));
        await (
          await covarianceTimes(matrixOf(rows), size)
        )(vectors, results);
        const dense = covariance(rows).to2DArray();
        expect(
          largestGap(
            results.flatMap((result) => [...result]),
            vectors.flatMap((vector) => dense.map((row) => dot(Float64Array.from(row), vector))),
          ),
        ).toBeLessThan(1e-3);
      },
    ),
    { numRuns: 25 },
  );
});

test('each split of a tree is the best that trying every threshold finds', async () => {
  const row = fc.record({
    values: fc.array(fc.oneof(fc.constant(0), fc.nat(90)), { minLength: 3, maxLength: 3 }),
    label: fc.nat(2),
  });
  const classWeights = [1, 0.7, 2.5];
  await fc.assert(
    fc.asyncProperty(
      fc.array(row, { minLength: 2, maxLength: 150, size: 'max' }),
      fc.constantFrom(...IMPURITIES),
      async (all, impurity) => {
        const matrix = matrixOf(all.map(({ values }) => values));
        const { thresholds } = await binColumns(matrix);
        const impurityOf = (rows: typeof all) => {
          const counts = classWeights
            .map((weight, k) => weight * rows.filter(({ label }) => label === k).length)
            .filter(Boolean);
          return total(
            counts.map(
              (count) => count * (impurity === 'gini' ? 1 - count / total(counts) : -Math.log2(count / total(counts))),
            ),
          );
        };
        const sides = (rows: typeof all, column: number, threshold: number) =>
          [false, true].map((above) => rows.filter(({ values }) => values[column] > threshold === above));
        const check = ({ split }: TreeNode, rows: typeof all): void => {
          if (!split) return;
          const [below, above] = sides(rows, split.column, split.threshold);
          const least = Math.min(
            ...thresholds.flatMap((own, column) =>
              own.map((threshold) => total(sides(rows, column, threshold).map(impurityOf))),
            ),
          );
          expect(impurityOf(below) + impurityOf(above)).toBeCloseTo(least, 6);
          check(split.below, below);
          check(split.above, above);
        };
        check(
          (
            await growTree({ matrix, labels: Int32Array.from(all, ({ label }) => label), classWeights }, 4, impurity)
          ).state().root,
          all,
        );
      },
    ),
    { numRuns: 40 },
  );
});

test('sliced work covers each index once, and lets the event loop run before it ends', async () => {
  const visited: number[] = [];
  let turned = false;
  setImmediate(() => {
    turned = true;
  });
  let turnedInTime = false;
  await inSlices(200, (from, to) => {
    turnedInTime = turned;
    for (let i = from; i < to; i++) {
      for (const until = performance.now() + 0.5; performance.now() < until;);
      visited.push(i);
    }
  });
  expect(visited).toEqual([...range(200)]);
  expect(turnedInTime).toBe(true);
});
