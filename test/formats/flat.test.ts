import fc from 'fast-check';
import { ByteWriter } from '../../src/binary/bytes';
import { parseChunk } from '../../src/formats/input/chunk';
import type { FieldPlan } from '../../src/formats/records/fields';
import { FlatJson } from '../../src/formats/input/json/flat';
import { LineFraming, RecordSplitter } from '../../src/formats/input/record-splitter';
import { DUMP_FIELDS, writeReview } from '../../src/runtime/kafka/records/review-record';
import { ScannedReviewWriter } from '../../src/runtime/kafka/records/scanned-review';

const PLAN: FieldPlan = { options: { textFields: [] }, texts: ['text'], category: 'label' };
const trendBy = (timeField: string) => ({
  textFields: [],
  scope: { upsert: false, trend: { steps: 1, stepMs: 1000, alpha: 0.05, minLift: 2 }, timeField },
});
const plans = fc.constantFrom<FieldPlan>(
  { ...PLAN, options: trendBy('unixReviewTime') },
  { ...PLAN, category: undefined, options: trendBy('unixReviewTime') },
  PLAN,
  { ...PLAN, category: undefined, fallback: 'a' },
  { ...PLAN, category: 'asin', texts: ['summary'] },
  { ...PLAN, escapedBreaks: true },
);
const chunkOf = (lines: string[], plan: FieldPlan) => ({
  ...new RecordSplitter(new LineFraming()).push(Buffer.from(Uint8Array.from(Buffer.from(lines.join(''))).buffer)),
  file: 'file',
  plan,
  syntax: 'json' as const,
  guessEncoding: true,
});

const string = fc.oneof(
  fc.stringMatching(/^[a-z ]{1,60}$/),
  fc.string({ maxLength: 60, size: 'max' }),
  fc.constantFrom('', ' ', '\u00a0', 'a', 'b', ' é ', 'x'.repeat(300), '\n\u0001', 'é😀€\ud83d', '\udc00\\n'),
);
const number = fc.oneof(
  fc.integer(),
  fc.maxSafeInteger(),
  fc.double({ noNaN: true }),
  fc.nat(500).map((n) => n / 100),
);
const value = fc.oneof(string, string, number, fc.jsonValue({ maxDepth: 2 }), fc.array(number, { maxLength: 3 }));
/** As Python writes it. */
const escaped = (json: string) =>
  json
    .replace(/[^\0-~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
    .replace(/^(\d+)$/, '$1.0');
const field = (key: fc.Arbitrary<string>, values: fc.Arbitrary<unknown> = value) =>
  fc.tuple(key, fc.boolean(), values).map(([name, asPython, each]) => {
    const json = JSON.stringify(each);
    return asPython ? `"${name}": ${escaped(json).replace(/(?<=\d),/g, ', ')}` : `"${name}":${json}`;
  });
const otherKey = fc.constantFrom(
  'other',
  'text',
  'label',
  'te\\u0078t',
  '',
  '7',
  'op',
  ...DUMP_FIELDS.keys(),
  'category',
  'helpful',
);
const time = fc.oneof(
  fc.integer({ min: 0, max: 1.5e9 }),
  fc.constantFrom(
    1.3e12,
    1.3e18,
    1300000000.25,
    '1300000000',
    '2012-03-04',
    '2012-03-04T05:06:07Z',
    '3/4/2012',
    '2999-01-01',
  ),
  value,
);
const valid = fc
  .tuple(
    field(fc.constant('text'), fc.oneof(string, string, string, value)),
    field(fc.constant('label'), fc.oneof(string, string, string, value)),
    fc.array(field(otherKey), { maxLength: 4 }),
    fc.array(field(fc.constant('unixReviewTime'), time), { maxLength: 1 }),
    fc.constantFrom('\n', '\r\n'),
  )
  .map(([text, label, others, times, end]) => `{${[text, ...others, ...times, label].join(', ')}}${end}`);
const damage = fc.constantFrom('', '"', '\\', '\\u', ',', '}', ']', '0', '.', '-', 'e', ' ', '\t', '\n', '\0');
const damaged = fc
  .tuple(valid, fc.nat(), fc.nat(1), damage)
  .map(([line, at, cut, text]) => line.slice(0, at % line.length) + text + line.slice((at % line.length) + cut));

const lines = fc.array(fc.oneof(valid, valid, damaged), { minLength: 40, maxLength: 40 });

test('the short cut gives what JSON.parse gives, for valid and for damaged lines', () => {
  const flat = new FlatJson();
  let taken = 0;
  fc.assert(
    fc.property(lines, plans, (some, plan) => {
      const quick = parseChunk(chunkOf(some, plan), flat);
      const plain = parseChunk(chunkOf(some, plan));
      taken += quick.reviews.filter(({ texts }) => typeof texts[0] !== 'string').length;
      const comparable = ({ reviews, ...rest }) => ({
        ...rest,
        reviews: reviews.map(({ category, texts, time }) => [
          category,
          time,
          texts.map((text) => Buffer.from(text).toString()),
        ]),
      });
      expect(comparable(quick)).toEqual(comparable(plain));
    }),
    { numRuns: 300 },
  );
  expect(taken).toBeGreaterThan(1000);
});

describe('Avro that is written from a scanned line', () => {
  const writer = new ScannedReviewWriter();
  const { flat } = writer;
  function written(write: (out: ByteWriter) => void) {
    const out = new ByteWriter();
    write(out);
    return out.written().toString('latin1');
  }

  test('is that of the parsed record', () => {
    let taken = 0;
    fc.assert(
      fc.property(lines, plans, (some, plan) => {
        const { reviews } = parseChunk(chunkOf(some, plan));
        let next = 0;
        parseChunk(chunkOf(some, plan), flat, (review, isScanned) => {
          const parsed = reviews[next++];
          if (!isScanned || Object.keys(parsed.record).length === 2) return;
          taken++;
          expect(written((out) => writer.write(out, review))).toBe(
            written((out) => writeReview(out, parsed, plan.texts)),
          );
        });
      }),
      { numRuns: 300 },
    );
    expect(taken).toBeGreaterThan(1000);
  });

  test.each([
    ['{"text": "a", "label": "b"}', {}],
    ['{"text": "a\\n", "label": "b"}', { label: 'b' }],
  ])('keeps the bytes that %s has always had', (source, record) => {
    expect.assertions(1);
    parseChunk(chunkOf([`${source}\n`], PLAN), flat, (review) => {
      expect(written((out) => writer.write(out, review))).toBe(
        written((out) => writeReview(out, { ...review, record }, ['text'])),
      );
    });
  });
});
