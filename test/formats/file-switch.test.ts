import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { draftIn, readTogether, settleSwitch, switchFiles } from '../../src/formats/output/file-switch';
import { scratch } from '../support/cli';

const NAMES = ['a', 'b', 'c', 'below/d', 'below/e'];
const contentOf = (folder: string) =>
  Object.fromEntries(
    NAMES.filter((name) => fs.existsSync(path.join(folder, name))).map((name) => [
      name,
      fs.readFileSync(path.join(folder, name), 'utf8'),
    ]),
  );

function fill(folder: string, names: string[], content: string) {
  fs.mkdirSync(path.join(folder, 'below'), { recursive: true });
  for (const name of names) fs.writeFileSync(path.join(folder, name), content);
  return contentOf(folder);
}

afterEach(() => jest.restoreAllMocks());

test('a switch that ends after any step leaves all old files or all new ones, also once it is settled', () => {
  fc.assert(
    fc.property(fc.subarray(NAMES), fc.subarray(NAMES), fc.nat(7), (oldNames, newNames, lastStep) => {
      const folder = scratch();
      const work = path.join(folder, 'work');
      const wholes = [fill(folder, oldNames, 'old'), fill(draftIn(work), newNames, 'new')];
      const { renameSync } = fs;
      let steps = 0;
      const spy = jest.spyOn(fs, 'renameSync').mockImplementation((from, to) => {
        if (steps++ === lastStep) throw new Error('cut off');
        renameSync(from, to);
        expect(wholes).toContainEqual(contentOf(folder));
      });
      try {
        switchFiles(work, NAMES);
        expect(contentOf(folder)).toEqual(wholes[1]);
      } catch (error) {
        if ((error as Error).message !== 'cut off') throw error;
      }
      steps = Infinity;
      const before = contentOf(folder);
      settleSwitch(work, NAMES);
      spy.mockRestore();
      fs.rmSync(work, { recursive: true });
      expect(contentOf(folder)).toEqual(before);
      expect(
        fs.readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isSymbolicLink()),
      ).toEqual([]);
    }),
  );
});

test('a file system without links gets the new files too', () => {
  const folder = scratch();
  const work = path.join(folder, 'work');
  fill(folder, ['a', 'b'], 'old');
  const wanted = fill(draftIn(work), ['b', 'below/d'], 'new');
  jest.spyOn(fs, 'symlinkSync').mockImplementation(() => {
    throw Object.assign(new Error('no links'), { code: 'EPERM' });
  });
  switchFiles(work, NAMES);
  expect(contentOf(folder)).toEqual(wanted);
});

test('files that are replaced between two reads are read again', async () => {
  const folder = scratch();
  const files = ['a', 'b'].map((name) => path.join(folder, name));
  fill(folder, ['a', 'b'], 'old');
  const read = async () => {
    const first = fs.readFileSync(files[0], 'utf8');
    if (first === 'old') fill(folder, ['a', 'b'], 'newer');
    return [first, fs.readFileSync(files[1], 'utf8')];
  };
  expect(await readTogether(files, read)).toEqual(['newer', 'newer']);
});
