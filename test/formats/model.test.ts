import { readFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { decodeModel } from '../../src/formats/output/model';
import { pack, unpack } from '../../src/binary/packing';
import { predictor } from '../learn/support';

const fixture = (kind: string) => readFileSync(path.join(__dirname, `../fixtures/model-v1/${kind}.bin`));

test('packed data comes back as it was', () => {
  const arrays = fc.oneof(fc.int32Array(), fc.int8Array(), fc.float32Array({ noNaN: true }));
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.string({ unit: 'binary' }), arrays)), (entries) => {
      const plain = (list: typeof entries) => list.map(([name, array]) => [name, array.constructor.name, [...array]]);
      expect(plain(unpack(pack(entries)))).toEqual(plain(entries));
    }),
  );
});

test.each(['svm', 'logistic', 'tree'])('a model of version 1 still predicts (%s)', (kind) => {
  const predictions = predictor(decodeModel(fixture(kind)))([
    ['', 'apples and pears'],
    ['', 'nails and screws'],
  ]);
  expect(predictions.map(({ category }) => category)).toEqual(['fruit', 'tools']);
  for (const { confidence } of predictions) expect(confidence).toBeGreaterThan(0.5);
});

test('a model of version 2 still predicts from characters, numbers and emoji', () => {
  const model = decodeModel(readFileSync(path.join(__dirname, '../fixtures/model-v2/characters.bin')));
  const predictions = predictor(model)([['pineapple'], ['screwing'], ['🍎'], ['10']]);
  expect(predictions.map(({ category }) => category)).toEqual(['fruit', 'tools', 'fruit', 'tools']);
});

test('a model of version 3 still strips links and lowers as in Turkish', () => {
  const model = decodeModel(readFileSync(path.join(__dirname, '../fixtures/model-v3/turkish.bin')));
  const [{ category, terms }] = predictor(model)([['ILIK https://vida.example/somun']]);
  expect(category).toBe('fruit');
  expect(terms).toMatchObject([{ term: 'ılık' }]);
});

test('a damaged, foreign or newer model is refused with a reason', () => {
  const bytes = fixture('svm');
  fc.assert(
    fc.property(fc.nat(bytes.length - 1), (at) => {
      expect(() => decodeModel(bytes.subarray(0, at))).toThrow(/not a chistream model|damaged or cut off/);
      expect(() => decodeModel(Buffer.from(bytes.with(at, bytes[at] ^ 4)))).toThrow(
        /not a chistream model|damaged or cut off|Upgrade/,
      );
    }),
  );
  expect(() => decodeModel(Buffer.from(bytes.with(16, 4)))).toThrow('has version 4');
});
