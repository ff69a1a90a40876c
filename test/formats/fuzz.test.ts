import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { InputError } from '../../src/errors';
import { RUNS_SLOW_TESTS } from '../support/slow';
import { avroOf, tarOf, workbookParts, zipOf } from './packing';
import { read, zstdFrame } from './reading';
import { documents, LABELLED, LABELLED_CSV, PAIRS } from './samples';

const RUNS = RUNS_SLOW_TESTS ? 3000 : 40;
const SIGNS = [...Buffer.from('"\'\\,;\t\n\r{}[]:<>/&09 \0\x7f'), 0x80, 0xff];

const edit = fc.record({
  kind: fc.constantFrom('set', 'set', 'insert', 'remove', 'repeat', 'cut'),
  at: fc.nat({ max: 100_000 }),
  length: fc.integer({ min: 1, max: 30 }),
  byte: fc.oneof(fc.constantFrom(...SIGNS), fc.nat({ max: 255 })),
});
type Edit = typeof edit extends fc.Arbitrary<infer T> ? T : never;

function damaged(content: string | Uint8Array, edits: Edit[]) {
  return edits.reduce((bytes, { kind, at, length, byte }) => {
    const before = bytes.subarray(0, at % (bytes.length + 1));
    const after = bytes.subarray(before.length);
    const rest = {
      set: [Buffer.of(byte), after.subarray(1)],
      insert: [Buffer.of(byte), after],
      remove: [after.subarray(length)],
      repeat: [...Array(50).fill(after.subarray(0, length)), after],
      cut: [],
    };
    return Buffer.concat([before, ...rest[kind]]);
  }, Buffer.from(content));
}

const whole = (make: () => string | Uint8Array | Promise<Uint8Array>) => async (edits: Edit[]) =>
  damaged(await make(), edits);
const part = (name: string) => (edits: Edit[]) => {
  const parts = workbookParts({
    Sheet1: [['label', 'text', 'day'], ...PAIRS.map((pair) => [...pair, { xml: 's="1"><v>45000</v>' }])],
  });
  return zipOf({ ...parts, [name]: damaged(parts[name], edits) });
};
const columns = { text: { ...PAIRS.map(([, text]) => text) }, label: { ...PAIRS.map(([label]) => label) } };
const schema = {
  type: 'record',
  name: 'Post',
  fields: ['text', 'label'].map((name) => ({ name, type: ['null', 'string'] })),
};
const columnData = (['text', 'label'] as const).map((name) => ({ name, data: LABELLED.map((record) => record[name]) }));

const INPUTS: Record<string, (edits: Edit[]) => Promise<Uint8Array>> = {
  'CSV': whole(() => LABELLED_CSV),
  'CSV with single quotes and escapes': whole(() =>
    PAIRS.map(([label, text]) => `${label};'${text}\\nC:\\a; b'`).join('\n'),
  ),
  'JSON Lines': whole(() => LABELLED.map((record) => JSON.stringify(record)).join('\n')),
  'Python literals': whole(() =>
    PAIRS.map(([label, text]) => `{'label': u'${label}', 'text': '${text}\\x41', 'n': (1, None)}`).join('\n'),
  ),
  'lists in an object': whole(() => JSON.stringify({ version: [1], train: LABELLED, test: LABELLED })),
  'pandas by columns': whole(() => JSON.stringify(columns)),
  'pandas split': whole(() => JSON.stringify({ columns: ['label', 'text'], data: PAIRS })),
  'pandas values': whole(() => JSON.stringify(PAIRS)),
  'fastText': whole(() => PAIRS.map(([label, text]) => `__label__${label} ${text}`).join('\n')),
  'zstd': whole(() => zstdFrame(Buffer.from(LABELLED_CSV))),
  'zip': whole(() => zipOf(documents(), false)),
  'tar.gz': async (edits) => gzipSync(damaged(await tarOf(documents()), edits)),
  'Avro': whole(() => avroOf(schema, LABELLED, 'null')),
  'Parquet': whole(() => new Uint8Array(parquetWriteBuffer({ columnData, codec: 'UNCOMPRESSED' }))),
  'a sheet': part('xl/worksheets/sheet0.xml'),
  'shared strings': part('xl/sharedStrings.xml'),
};

test.each(Object.keys(INPUTS))(
  'damaged %s is read or refused, and never crashes or hangs',
  async (name) => {
    expect((await read(await INPUTS[name]([]))).reviews.length).toBeGreaterThanOrEqual(PAIRS.length);
    await fc.assert(
      fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 4 }), async (edits) => {
        await read(await INPUTS[name](edits)).catch((error: unknown) => {
          if (!(error instanceof InputError)) throw error;
        });
      }),
      { numRuns: RUNS, timeout: 20_000 },
    );
  },
  600_000,
);
