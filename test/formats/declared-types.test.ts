import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import protobuf from 'protobufjs';
import { parseExactly } from '../../src/formats/input/json/long-integers';
import { decimalOf } from '../../src/formats/records/declared-types';
import { protobufReader } from '../../src/runtime/kafka/schemas/protobuf';
import { jsonLines } from '../support/cli';
import { avroOf, workbookParts, zipOf } from './packing';
import { read } from './reading';
import { csvOf } from './samples';

const recordIn = async (content: string | Uint8Array) => (await read(content)).reviews[0].record;
const keysIn = async (content: string | Uint8Array, typedIds?: true) =>
  (await read(content, { scope: { upsert: true, idField: 'id', typedIds } })).reviews.map(({ key }) => key);
const DECIMAL = { type: 'bytes', name: 'org.apache.kafka.connect.data.Decimal', parameters: { scale: '2' } };
const connect = (fields: object[], payload: object) =>
  jsonLines([{ schema: { type: 'struct', fields }, payload: { label: 'a', text: 'words', ...payload } }]);

test("Avro's logical types hold in unions, lists and named types, and its bytes are text", async () => {
  const fields = Object.entries({
    text: 'bytes',
    label: { type: 'fixed', name: 'Money', size: 2, logicalType: 'decimal', scale: 1, precision: 4 },
    price: ['null', 'Money'],
    days: { type: 'array', items: { type: 'int', logicalType: 'date' } },
    made: ['null', { 'type': 'long', 'connect.name': 'io.debezium.time.MicroTimestamp' }],
    opens: { type: 'int', logicalType: 'time-millis' },
    blob: 'bytes',
  }).map(([name, type]) => ({ name, type }));
  const row = { text: Buffer.from('süße Worte'), label: Buffer.of(0, 50), price: Buffer.of(255, 241), days: [18720] };
  const file = await avroOf({ type: 'record', name: 'Row', fields }, [
    { ...row, made: 1637683500e6, opens: 34_200_000, blob: Buffer.of(0, 255) },
  ]);
  expect(await recordIn(file)).toEqual({
    ...{ text: 'süße Worte', label: 5, price: -1.5, days: ['2021-04-03'] },
    ...{ made: '2021-11-23T16:05:00.000', opens: '09:30:00', blob: 'AP8=' },
  });
});

test("Connect's JSON is read by its schema", async () => {
  const fields = [
    { field: 'price', ...DECIMAL },
    { field: 'text', type: 'bytes' },
    { field: 'day', type: 'int32', name: 'org.apache.kafka.connect.data.Date' },
    { field: 'size', type: 'struct', name: 'io.debezium.data.VariableScaleDecimal' },
  ];
  const payload = { price: 'AcI=', text: btoa('the words'), day: 18720, size: { scale: 1, value: 'GQ==' } };
  expect(await recordIn(connect(fields, payload))).toEqual({
    label: 'a',
    price: 4.5,
    text: 'the words',
    day: '2021-04-03',
    size: 2.5,
  });
});

test("Protobuf's dates, times and decimals become values, though the registry does not list their files", () => {
  const row =
    'message Row { google.type.Date day = 1; confluent.type.Decimal price = 2; google.protobuf.Timestamp made = 3; }';
  const alike = `message D { int32 a = 1; int32 b = 2; int32 c = 3; } message M { bytes a = 1; int32 c = 3; } message Row { D day = 1; M price = 2; D made = 3; }`;
  const type = protobuf.parse(`syntax = "proto3"; ${alike}`).root.lookupType('Row');
  const body = type
    .encode({ day: { a: 2021, b: 4, c: 3 }, price: { a: Buffer.of(45), c: 1 }, made: { a: 1637683500 } })
    .finish();
  expect(protobufReader(`syntax = "proto3"; ${row}`, [])(Buffer.concat([Buffer.of(0), body]))).toEqual({
    day: '2021-04-03',
    price: 4.5,
    made: '2021-11-23T16:05:00.000Z',
  });
});

test("Parquet's wide decimals keep their digits", async () => {
  const text = { type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'REQUIRED' } as const;
  const file = parquetWriteBuffer({
    columnData: [
      { name: 'id', data: [123456789012345678n] },
      { name: 'label', data: ['a'] },
      { name: 'text', data: ['words'] },
    ],
    schema: [
      { name: 'root', num_children: 3 },
      { name: 'id', type: 'INT64', converted_type: 'DECIMAL', precision: 18, scale: 0, repetition_type: 'REQUIRED' },
      { name: 'label', ...text },
      { name: 'text', ...text },
    ],
  });
  expect(await keysIn(Buffer.from(file), true)).toEqual(['123456789012345678']);
});

test("a workbook's built-in formats of other languages are dates and times, and its long numbers stay whole", async () => {
  const cells = [{ xml: 's="1"><v>44289</v>' }, { xml: 's="2"><v>0.75</v>' }, { xml: '><v>1234567890123456789</v>' }];
  const parts = workbookParts({
    rows: [
      ['label', 'text', 'day', 'opens', 'id'],
      ['a', 'words', ...cells],
    ],
  });
  parts['xl/styles.xml'] =
    '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="57"/><xf numFmtId="20"/></cellXfs></styleSheet>';
  expect(await recordIn(await zipOf(parts))).toMatchObject({
    day: '2021-04-03',
    opens: '18:00:00',
    id: '1234567890123456789',
  });
});

test('a decimal has the value of its bytes and its scale', () => {
  fc.assert(
    fc.property(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.integer({ min: -3, max: 20 }), (unscaled, scale) => {
      const bytes = Buffer.alloc(8);
      bytes.writeBigInt64BE(unscaled);
      expect(Number(decimalOf(bytes, scale))).toBe(Number(`${unscaled}e${-scale}`));
      expect(String(decimalOf(bytes, 0))).toBe(String(unscaled));
    }),
  );
});

test('long integers of JSON keep their digits, and nothing else changes', () => {
  fc.assert(
    fc.property(
      fc.bigInt(2n ** 53n, 2n ** 64n),
      fc.string(),
      fc.double({ min: -1e15, max: 1e15, noNaN: true }),
      (id, text, number) => {
        const others = JSON.parse(JSON.stringify([`${text}"${id}`, number, 1e300]));
        expect(parseExactly(`[{"id":-${id}},${JSON.stringify(others)}]`)).toEqual([{ id: `-${id}` }, others]);
      },
    ),
  );
});

test('an id is its value, except in a pipeline of an earlier release, which keeps its keys', async () => {
  const table = csvOf(
    ['id', 'label', 'text'],
    ['7.0', 'a', 'words'],
    ['7.10', 'a', 'words'],
    ['1.2E+18', 'a', 'words'],
  );
  const decimal = connect([{ field: 'id', ...DECIMAL }], { id: 'ArM=' });
  expect(await keysIn(table, true)).toEqual(['7', '7.10']);
  expect(await keysIn(table)).toEqual(['7.0', '7.10', '1.2E+18']);
  expect(await keysIn(decimal, true)).toEqual(['6.91']);
  expect(await keysIn(decimal)).toEqual(['ArM=']);
  const id = { name: 'id', type: { type: 'bytes', logicalType: 'decimal', scale: 0, precision: 9 } };
  const schema = {
    type: 'record',
    name: 'Row',
    fields: [id, { name: 'label', type: 'string' }, { name: 'text', type: 'string' }],
  };
  const avro = await avroOf(schema, [{ id: Buffer.of(65), label: 'a', text: 'words' }]);
  expect(await keysIn(avro, true)).toEqual(['65']);
  expect(await keysIn(avro)).toEqual(['QQ==']);
});
