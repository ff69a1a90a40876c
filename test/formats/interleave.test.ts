import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { parseChunk } from '../../src/formats/input/chunk';
import { interleave } from '../../src/formats/input/interleave';
import { groupSources } from '../../src/formats/input/sources';
import { folderOf } from './packing';

const ROWS = 2500;
const lines = Array.from({ length: ROWS }, (_, row) => `{"text": "${row} ${'word '.repeat(200)}"}\n`).join('');
const packed = gzipSync(lines);

async function readInTurns(width: number) {
  const folder = folderOf({ 'a.json.gz': packed, 'b.json.gz': packed, 'c.json.gz': packed, 'd.json': lines });
  const rows: Record<string, number[]> = { a: [], b: [], c: [], d: [] };
  let turns = '';
  for await (const { source, chunk } of interleave(
    groupSources([folder], { textFields: [] }),
    width,
    () => undefined,
  )) {
    turns += path.basename(source.name)[0];
    for (const { category, texts } of parseChunk(chunk).reviews) rows[category].push(parseInt(texts[0]));
  }
  return { rows, turns };
}

test.each([
  [1, 'aaabbbcccddd'],
  [2, 'abababcccddd'],
  [4, 'abcabcabcddd'],
])('%i gzip files take turns, and each gives all of its records in order', async (width, expected) => {
  const { rows, turns } = await readInTurns(width);
  const all = [...Array(ROWS).keys()];
  expect(turns).toBe(expected);
  expect(rows).toEqual({ a: all, b: all, c: all, d: all });
});
