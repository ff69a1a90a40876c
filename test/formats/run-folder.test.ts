import path from 'node:path';
import { RunFolder } from '../../src/formats/output/run-folder';
import { ROOT, scratch, scratchFile } from '../support/cli';
import { snapshotOf, validationOf } from '../web/samples';

const snapshot = snapshotOf(['Books', '__proto__'], ['plot', 'dog']);
const validations = [validationOf(0, 0.5)];
const read = async (folder: string) => [
  await new RunFolder(folder).readSnapshot(),
  await new RunFolder(folder).readValidations(),
];

test('the files of version 1 can be read', async () => {
  expect(await read(path.join(ROOT, 'test/fixtures/run-v1'))).toEqual([snapshot, validations]);
});

test('a folder gives back what was written to it, and nothing before that', async () => {
  const folder = scratch();
  expect(await read(folder)).toEqual([undefined, []]);
  new RunFolder(folder).writeSnapshot(snapshot);
  new RunFolder(folder).writeValidations(validations);
  expect(await read(folder)).toEqual([snapshot, validations]);
});

test.each([
  ['{"version": 2, "categories": []}', 'Upgrade chistream'],
  ['{"version": 1, "categ', 'cannot read'],
  ['null', "is not a run's result"],
])('the snapshot %s is refused', async (content, message) => {
  await expect(new RunFolder(path.dirname(scratchFile('snapshot.json', content))).readSnapshot()).rejects.toThrow(
    message,
  );
});
