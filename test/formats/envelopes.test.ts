import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { valueAt } from '../../src/formats/records/field-paths';
import type { FieldOptions } from '../../src/formats/records/fields';
import { openRecord, reviewFromRecord } from '../../src/formats/records/mapper';
import { chistream, jsonLines, scratch, scratchFile, succeed } from '../support/cli';
import { readJson } from '../support/reference';

const ROW = { id: 1, body: 'a sharp knife', category: 'kitchen' };
const change = (op: string, after: unknown, before: unknown = null) => ({
  before,
  after,
  source: { table: 'tools' },
  op,
});
const connect = (payload: unknown) => ({ schema: { type: 'struct', fields: [] }, payload });
const event = (data: object) => ({ specversion: '1.0', type: 'review.added', id: 'e1', ...data });
const read = (value: unknown, options: Partial<FieldOptions> = {}) =>
  reviewFromRecord(openRecord(value), { textFields: [], ...options });

describe('envelopes', () => {
  test.each<[string, unknown]>([
    ['Connect', connect(ROW)],
    ['Debezium', change('c', ROW)],
    ['Debezium in Connect', connect(change('r', ROW))],
    ['an update', change('u', ROW, { ...ROW, body: 'old words' })],
    ["Debezium's text for MongoDB", change('c', JSON.stringify(ROW))],
    ['CloudEvents', event({ data: ROW })],
    ['CloudEvents in base64', event({ data_base64: Buffer.from(JSON.stringify(ROW)).toString('base64') })],
    ['Debezium in CloudEvents', event({ iodebeziumop: 'c', data: connect({ before: null, after: ROW }) })],
  ])('%s is unwrapped with no flags', (_, value) =>
    expect(read(value)).toEqual({ category: 'kitchen', texts: ['a sharp knife'], record: ROW }),
  );

  test.each<[string, unknown]>([
    ['deletion', change('d', null, ROW)],
    ['deletion', connect(null)],
    ['deletion', { ...ROW, __deleted: 'true' }],
    ['no-row', change('t', null)],
    ['unavailable-value', change('u', { ...ROW, body: '__debezium_unavailable_value' })],
  ])('%s is no review: %j', (code, value) => expect(() => read(value)).toThrow(expect.objectContaining({ code })));

  test.each([{ op: 'u' }, { payload: { body: 'other' } }, { data: { body: 'other' } }, { before: ROW, after: null }])(
    'a record that only has %j is no envelope',
    (fields) => expect(read({ ...ROW, ...fields }).texts).toEqual(['a sharp knife']),
  );

  test.each([
    ['category', 'kitchen'],
    ['after.category', 'kitchen'],
    ['payload.after.category', 'kitchen'],
    ['source.table', 'tools'],
  ])('a path may start in any of them: %s', (categoryField, category) =>
    expect(read(connect(change('c', ROW)), { categoryField }).category).toBe(category),
  );
});

describe('paths', () => {
  test('any path of plain names finds the value that it was built around', () => {
    fc.assert(
      fc.property(
        fc.array(fc.constantFrom('a', 'b', 'x.y', 'constructor'), { minLength: 1 }),
        fc.nat(),
        (names, value) => {
          const record = names.reduceRight<unknown>((inner, name) => ({ other: 1, [name]: inner }), value);
          expect(valueAt(record as never, names.join('.'))).toBe(value);
          expect(valueAt(record as never, `${names.join('.')}.missing`)).toBeUndefined();
        },
      ),
    );
  });

  test.each<[string, object, unknown]>([
    ['a.b', { 'a': { b: 1 }, 'a.b': 2 }, 2],
    ['review.text', { reviewText: 1, review: { text: 2 } }, 2],
    ['Meta.main label', { meta: { main_label: 3 } }, 3],
    ['notes.text', { notes: [{ text: 'a' }, {}, { text: 'b' }] }, ['a', 'b']],
    ['notes.1.text', { notes: [{ text: 'a' }, { text: 'b' }] }, 'b'],
    ['details.label', { details: '{"label": 4}' }, 4],
    ['details.label', { details: null }, null],
    ['a.toString', { a: {} }, undefined],
  ])('%s in %j', (path, record, expected) => expect(valueAt(record as never, path)).toEqual(expected));
});

describe('in files', () => {
  const rows = ['garden', 'kitchen', 'garden'].map((label, i) => ({
    data: { text: `${label} tool ${i}` },
    meta: { label },
  }));
  const paths = ['--text-field', 'data.text', '--category-field', 'meta.label'];
  const parquet = parquetWriteBuffer({
    columnData: (['data', 'meta'] as const).map((name) => ({ name, data: rows.map((row) => row[name]), type: 'JSON' })),
  });
  const changes = rows.map(({ data, meta }) => connect(change('c', { ...data, ...meta })));

  test.each<[string, string | Uint8Array, string[], number]>([
    ['nested.jsonl', jsonLines(rows), paths, 0],
    ['nested.parquet', new Uint8Array(parquet), paths, 0],
    ['changes.jsonl', jsonLines([...changes, connect(change('d', null, { id: 1 }))]), [], 1],
  ])('%s is read', async (name, content, flags, rejected) => {
    const out = scratch();
    await succeed(['run', scratchFile(name, content), '--no-train', '--out', out, ...flags]);
    expect(readJson(out, 'summary.json')).toMatchObject({ categories: { garden: 2, kitchen: 1 }, terms: 3, rejected });
  });

  test('a wrong path is refused with those that there are', async () => {
    const file = scratchFile('nested.jsonl', jsonLines(rows));
    expect(await chistream(['run', file, '--out', scratch(), '--text-field', 'data.body'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('has no field "data.body". Its fields are "data.text", "meta.label"'),
    });
  });
});
