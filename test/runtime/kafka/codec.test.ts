import fc from 'fast-check';
import { ByteWriter } from '../../../src/binary/bytes';
import { BadRecord, type Review } from '../../../src/formats/review';
import { decodeUntrusted } from '../../../src/formats/records/avro';
import { Codec } from '../../../src/runtime/kafka/records/codec';
import { recordOf, rejectRecord } from '../../../src/runtime/kafka/records/raw';
import { OwnRecordReader, writeReview } from '../../../src/runtime/kafka/records/review-record';
import { leaveOut } from '../../../src/learn/examples/left-out';
import { exampleMaker } from '../../../src/learn/examples/maker';
import { settingsWith } from '../../support/stages';

const codec = new Codec({ schemaIds: { reviews: 1, vectors: 2 } } as never);
const text = fc.string({ unit: 'grapheme', maxLength: 200 });
const review = fc.record({ category: text, texts: fc.array(text, { minLength: 1, maxLength: 3 }) });

const byName = ([a], [b]) => (a < b ? -1 : 1);
const reader = new OwnRecordReader();

function encoded(each: Review, textFields: string[] = []) {
  const out = new ByteWriter(8);
  codec.writeHeader('reviews', out);
  writeReview(out, each, textFields);
  return out.written();
}

test('reviews are written as avsc writes them, with all their fields, and read back', () => {
  const fields = fc.dictionary(
    fc.constantFrom('asin', 'helpful', 'overall', 'unixReviewTime', 'extra', '__proto__'),
    fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.maxSafeInteger(), fc.integer(), fc.array(fc.integer()), text),
  );
  fc.assert(
    fc.property(review, fields, (each, record) => {
      const value = encoded({ ...each, record });
      const theirs = codec.typeOf('reviews').fromBuffer(value.subarray(5));
      expect(codec.typeOf('reviews').toBuffer(theirs)).toEqual(value.subarray(5));
      const { category, reviewText, moreTexts, extra, ...dump } = theirs;
      expect({ category, texts: [reviewText, ...moreTexts] }).toEqual(each);
      const kept = Object.entries(dump)
        .filter(([, field]) => field !== null)
        .concat(Object.entries(JSON.parse(extra) ?? {}));
      expect(JSON.stringify(kept.sort(byName))).toBe(JSON.stringify(Object.entries(record).sort(byName)));
      expect(reader.read(value)).toEqual({ category, texts: each.texts.map((text) => Buffer.from(text)) });
    }),
    { numRuns: 300 },
  );
});

test("the dump's ten fields each have their place, and other fields are kept", () => {
  const ten = {
    reviewerID: 'A1',
    asin: '09',
    reviewerName: 'N',
    helpful: [6, 7],
    reviewText: 'Fine',
    overall: 5,
    summary: 'S',
    unixReviewTime: 1259798400,
    reviewTime: '12 3, 2009',
    category: 'Toys',
  };
  const value = encoded({ category: 'Toys', texts: ['Fine'], record: { ...ten, style: { Size: 'L' } } }, [
    'reviewText',
  ]);
  expect({ ...codec.typeOf('reviews').fromBuffer(value.subarray(5)) }).toEqual({
    ...ten,
    moreTexts: [],
    extra: '{"style":{"Size":"L"}}',
  });
});

test('a record that is cut anywhere is refused by both readers', () => {
  const whole = encoded({ category: 'Toys', texts: ['one', 'two'], record: {} });
  for (let end = 5; end < whole.length; end++) {
    expect(() => decodeUntrusted(codec.typeOf('reviews'), whole.subarray(5, end))).toThrow('truncated');
    if (end <= whole.length - 9) expect(reader.read(whole.subarray(0, end))).toBeUndefined();
  }
});

test('a few bytes that claim two billion items are refused at once', () => {
  const claim = Buffer.from([2, 65, 0, 0xfe, 0xff, 0xff, 0xff, 0x0e]);
  expect(() => decodeUntrusted(codec.typeOf('reviews'), claim)).toThrow('truncated');
  expect(reader.read(Buffer.concat([Buffer.alloc(5), claim]))).toBeUndefined();
});

test('vectors survive the wire, in the first version of their schema and in the newest', () => {
  const newest = new Codec({ schemaIds: { vectors: 2 }, schemaVersions: { vectors: 3 } } as never);
  const rowsOf = exampleMaker(settingsWith());
  fc.assert(
    fc.property(fc.array(review), (reviews) => {
      const batch = rowsOf(reviews);
      expect(codec.decode('vectors', codec.encode('vectors', batch))).toEqual(batch);
      const { examples } = leaveOut(batch, new Map(batch.categories.map((name) => [name, 0.5])), 1);
      expect(newest.decode('vectors', newest.encode('vectors', examples))).toEqual(examples);
    }),
  );
});

test('the text of a dead letter gives back the very bytes, of the key and the headers too', () => {
  const value = fc
    .oneof(
      fc.uint8Array(),
      text,
      text.map((rest) => `base64:${rest}`),
    )
    .map((each) => Buffer.from(each));
  fc.assert(
    fc.property(
      value,
      fc.option(value),
      fc.array(fc.tuple(text, fc.option(value)), { maxLength: 2 }),
      (bytes, key, headers) => {
        const record = { offset: 3, key, value: bytes, headers: new Map(headers) };
        expect(recordOf(rejectRecord(new BadRecord('bad-json', ''), 'topic/0', record))).toEqual(record);
      },
    ),
    { numRuns: 500 },
  );
});
