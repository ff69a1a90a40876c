import path from 'node:path';
import { readSnapshot, readValidations, writeSnapshot, writeValidations } from '../../src/web/run-folder';
import { ROOT, scratch, scratchFile } from '../support/cli';
import { snapshotOf, validationOf } from './samples';

const snapshot = snapshotOf(['Books', '__proto__'], ['plot', 'dog']);
const validations = [validationOf(0, 0.5)];
const read = async (folder: string) => [await readSnapshot(folder), await readValidations(folder)];

test('the files of version 1 can be read', async () => {
  expect(await read(path.join(ROOT, 'test/fixtures/run-v1'))).toEqual([snapshot, validations]);
});

test('a folder gives back what was written to it, and nothing before that', async () => {
  const folder = scratch();
  expect(await read(folder)).toEqual([undefined, []]);
  await writeSnapshot(folder, snapshot);
  await writeValidations(folder, validations);
  expect(await read(folder)).toEqual([snapshot, validations]);
});

test.each([
  ['{"version": 2, "categories": []}', 'Upgrade chistream'],
  ['{"version": 1, "categ', 'cannot read'],
  ['null', "is not a run's result"],
])('the snapshot %s is refused', async (content, message) => {
  await expect(readSnapshot(path.dirname(scratchFile('snapshot.json', content)))).rejects.toThrow(message);
});
