import fc from 'fast-check';
import { ByteWriter } from '../../src/binary/bytes';
import { exampleHashes } from '../../src/learn/examples/hashes';
import { squaredLengths } from '../../src/learn/features/matrix';
import { transformRows } from '../../src/learn/features/transform';
import { Shortlist } from '../../src/learn/fitting/shortlist';
import { range } from '../../src/learn/indices';
import { BucketReader } from '../../src/learn/passes/bucket-reader';
import { BucketWriter } from '../../src/learn/passes/bucket-writer';
import { packDuals, readDuals } from '../../src/learn/linear/duals';
import { quotaOf } from '../../src/learn/examples/sampling';
import { joinExcerpts, packExcerpt, unpackSegment, type Segment } from '../../src/learn/examples/segment';
import { CopyCounter, placeOf, prioritiesOf } from '../../src/learn/examples/priorities';
import { splitTerms } from '../../src/text/joined-terms';
import { batchesOf, word } from './support';

/** Each example as its category, split, priority and the words of each field. */
function plainRows({ terms, categories, fields, labels, sides, ends, tokens, priorities }: Segment) {
  const names = splitTerms(terms);
  return Array.from(labels, (label, row) => ({
    category: categories[label],
    side: sides[row],
    priority: priorities[row],
    texts: Array.from(range(fields), (field) =>
      Array.from(tokens.subarray(ends[row * fields + field - 1] ?? 0, ends[row * fields + field]), (id) => names[id]),
    ),
  }));
}

test('examples come back whole from segments of any size, and from joining those', () => {
  const text = fc.array(fc.constantFrom(word(1), word(2), 'größe', '日本語', '\ud800x'), { maxLength: 9 });
  const review = fc.record({ category: fc.constantFrom('a', 'b c', '$'), texts: fc.tuple(text, text) });
  fc.assert(
    fc.property(
      fc.array(review, { minLength: 1, maxLength: 12 }),
      fc.integer({ min: 1, max: 600 }),
      (reviews, most) => {
        const [batch] = batchesOf(
          reviews.map(({ category, texts }) => ({ category, texts: texts.map((t) => t.join(' ')) })),
        );
        const segment = { ...batch, priorities: exampleHashes(batch) };
        const packed = packExcerpt({ segment, rows: range(reviews.length) }, most);
        expect(packed.filter(({ content, rows }) => content.length > most && rows.length > 1)).toEqual([]);
        const parts = packed.map(({ content }) => unpackSegment(content));
        const joined = joinExcerpts(parts.map((part) => ({ segment: part, rows: range(part.labels.length) })));
        expect(plainRows(joined)).toEqual(plainRows(segment));
      },
    ),
  );
});

test('a segment with more terms than two bytes can number keeps them apart', () => {
  const [batch] = batchesOf([{ category: 'a', texts: [Array.from(range(70_000), word).join(' ')] }]);
  const [{ content }] = packExcerpt({ segment: { ...batch, priorities: new Int32Array(1) }, rows: range(1) }, 1);
  expect(new Set(unpackSegment(content).tokens).size).toBe(70_000);
});

type Row = { place: number; label: number; entries: number[][] };

function counted(rows: Row[]) {
  const entries = rows.flatMap((row) => row.entries);
  const [columns, frequencies] = [0, 1].map((part) => Int32Array.from(entries, (pair) => pair[part]));
  const starts = [0];
  for (const row of rows) starts.push(starts.at(-1)! + row.entries.length);
  return { heads: rows, starts, columns, frequencies };
}

function bucketOf(rows: Row[]) {
  const out = new ByteWriter(0);
  expect(new BucketWriter(0, 0).write(counted(rows), () => out)).toBe(out.length);
  return out.written();
}

test('the rows of each category and column are counted as with a plain loop, between other calls', () => {
  const entries = fc.uniqueArray(fc.nat(6)).map((columns) => columns.map((column) => [column, 9]));
  const row = fc.record({ place: fc.integer(), label: fc.nat(2), entries });
  fc.assert(
    fc.property(fc.array(fc.array(row)), (batches) => {
      const writer = new BucketWriter(3, 7);
      const plain = new Int32Array(3 * 7).fill(1);
      const documents = plain.slice();
      for (const rows of batches) {
        writer.count(counted(rows));
        writer.write(counted(rows), () => new ByteWriter());
        for (const { label, entries } of rows) for (const [column] of entries) plain[7 * label + column]++;
      }
      writer.addCountsTo(documents);
      expect(documents).toEqual(plain);
    }),
  );
});

test('a bucket gives back every column and frequency, in the order of the places whatever the order of writing', () => {
  const entry = fc.tuple(
    fc.oneof(fc.nat(20), fc.nat(5000), fc.nat(2 ** 27)),
    fc.oneof(fc.integer({ min: 1, max: 5 }), fc.integer({ min: 1, max: 900_000 })),
  );
  const row = fc.record({
    place: fc.constantFrom(-7, 0, 3, 2 ** 31 - 1),
    label: fc.nat(4095),
    entries: fc.array(entry),
  });
  const readBack = (rows: Row[]) => {
    const { matrix, labels, places } = new BucketReader(1).read(bucketOf(rows));
    const { starts, columns, values } = matrix;
    return Array.from(labels, (label, r) => ({
      place: places[r],
      label,
      entries: Array.from(range(starts[r + 1] - starts[r]), (i) => [columns[starts[r] + i], values[starts[r] + i]]),
    }));
  };
  fc.assert(
    fc.property(fc.array(row), (rows) => {
      const read = readBack(rows);
      const texts = (list: object[]) => list.map((item) => JSON.stringify(item, ['place', 'label', 'entries'])).sort();
      expect(texts(read)).toEqual(texts(rows));
      expect(read.map(({ place }) => place >>> 0)).toEqual(rows.map(({ place }) => place >>> 0).sort((a, b) => a - b));
      expect(readBack(rows.toReversed())).toEqual(read);
    }),
  );
});

test('the kernel makes the vectors that the plain code makes', () => {
  const width = 40;
  const frequency = fc.oneof(fc.integer({ min: 1, max: 5 }), fc.integer({ min: 60, max: 70 }));
  const row = fc.uniqueArray(fc.tuple(fc.nat(width - 1), frequency), {
    selector: ([column]) => column,
    size: 'medium',
  });
  const weights = fc.array(fc.nat(9), { minLength: width, maxLength: width });
  fc.assert(
    fc.property(fc.array(row), weights, fc.nat(width), fc.boolean(), (rows, list, termColumns, sublinear) => {
      const bucket = bucketOf(rows.map((entries, place) => ({ place, label: 0, entries })));
      const fields = new Int32Array(width);
      const transform = { weights: Float32Array.from(list), termColumns, sublinear, fields, fieldCount: 1 };
      const plain = transformRows(new BucketReader(width).read(bucket).matrix, transform);
      const { matrix, norms } = BucketReader.forVectors(transform)(bucket);
      expect([...matrix.columns]).toEqual([...plain.columns]);
      const expected = [...plain.values, ...squaredLengths(plain)];
      const gaps = [...matrix.values, ...norms()].map((value, i) => Math.abs(value - expected[i]) / (1 + expected[i]));
      expect(gaps.map((gap) => gap < 1e-5)).toEqual(expected.map(() => true));
    }),
  );
});

test('a later fit inherits the duals of the examples that are still there, under its own categories and costs', () => {
  const earlier = { places: Int32Array.of(1, 5, 9, -3), labels: Int32Array.of(0, 1, 0, 1) };
  const file = packDuals(Float32Array.of(1, -1, 0, 2, 3, 0, -4, 4), earlier, { first: 0, count: 2 });
  // The example at 5 has gone, one at 7 is new, and a new category has come between the two old ones.
  const later = { places: Int32Array.of(1, 7, 9, -3), labels: Int32Array.of(0, 1, 0, 2) };
  const duals = new Float32Array(12);
  const succession = { categories: Int32Array.of(0, 2), costRatios: Float64Array.of(1, 1, 0.5) };
  readDuals(file, duals, later, { first: 0, count: 3 }, succession);
  expect([...duals]).toEqual([1, 0, -1, 0, 0, 0, 3, 0, 0, -2, 0, 2]);
});

test('copies get the same places whether they come together or a million examples apart', () => {
  const placesOf = (hashes: number[]) => {
    const priorities = prioritiesOf(Int32Array.from(hashes), 1);
    const copies = new CopyCounter().count(priorities, range(priorities.length));
    return priorities.map((priority, row) => placeOf(priority, copies?.[row])).sort();
  };
  const others = Array.from({ length: 1_000_000 }, (_, i) => i);
  const half = [-1, ...Array(500).fill(-2)];
  expect(
    Buffer.from(placesOf([...half, ...others, ...half]).buffer).equals(
      Buffer.from(placesOf([...half, ...half, ...others]).buffer),
    ),
  ).toBe(true);
  expect(new Set(placesOf(Array(1000).fill(-2))).size).toBeGreaterThan(990);
});

test('the quota fills the budget, and never rises as a category grows', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(1000), { minLength: 1 }), fc.nat(3000), fc.nat(500), (sizes, budget, growth) => {
      const quota = quotaOf(sizes, budget);
      const sum = (limit: number) => sizes.reduce((all, size) => all + Math.min(size, limit), 0);
      expect(sum(quota)).toBeCloseTo(Math.min(budget, sum(Infinity)), 6);
      expect(quotaOf(sizes.with(0, sizes[0] + growth), budget)).toBeLessThanOrEqual(quota + 1e-9);
    }),
  );
});

test('a shortlist keeps the highest ranks, however the terms are divided among its offers', () => {
  const ranks = fc.uniqueArray(fc.integer({ min: 1, max: 500 }), { size: 'medium' });
  fc.assert(
    fc.property(ranks, fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 9 }), (all, limit, size) => {
      const shortlist = new Shortlist(limit);
      for (let i = 0; i < all.length; i += size) {
        const part = all.slice(i, i + size);
        const numbers = { fields: new Int32Array(part.length), frequencies: Int32Array.from(part) };
        shortlist.offer({ names: part.map(word), ...numbers, ranks: Float64Array.from(part) });
      }
      const highest = all.toSorted((a, b) => b - a).slice(0, limit);
      expect(shortlist.result().names).toEqual(highest.map(word));
    }),
  );
});
