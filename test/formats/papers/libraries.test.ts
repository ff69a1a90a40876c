import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { readCatalogue, readTopicModel } from '../../../src/formats/papers/lda-folder';
import { libraryLine, readLibraries, type LibraryFormat } from '../../../src/formats/papers/libraries';
import { ROOT, scratch, scratchFile } from '../../support/cli';
import { refusal } from '../reading';

const papers = Array.from({ length: 9 }, (_, position) => ({ id: String(position), title: '' }));
const read = (content: string | Buffer, format?: LibraryFormat) =>
  readLibraries(scratchFile('users', content), papers, format);

describe('libraries', () => {
  test('that are written can be read again', async () => {
    const lists = fc.array(fc.uniqueArray(fc.nat(8), { minLength: 1 }), { minLength: 1 });
    await fc.assert(
      fc.asyncProperty(lists, async (positions) => {
        const libraries = positions.map((own, i) => ({ user: i ? `user ${i}` : '__proto__', papers: own }));
        expect((await read(libraries.map((library) => libraryLine(library, papers)).join('\n'))).libraries).toEqual(
          libraries,
        );
      }),
      { numRuns: 30 },
    );
  });

  test('do not take the count at the start of a line for a paper', async () => {
    const counted = '2 5 7\r\n3 0 1 8\r\n';
    expect((await read(Buffer.from(`\ufeff${counted}`, 'utf16le'))).libraries).toEqual([
      { user: '0', papers: [5, 7] },
      { user: '1', papers: [0, 1, 8] },
    ]);
    expect((await read(counted, 'ids')).libraries[0].papers).toEqual([2, 5, 7]);
    expect((await read('2 5 7\n1 4 6\n0 8\n')).format).toBe('ids');
    await refusal(read('2 5 7\n1 4 6\n'), /--library-format counted or ids/);
  });

  test('with faults are reported, and the rest is used', async () => {
    const { libraries, problems } = await read('a;1,99,1\nb;98\n4,5\nc;3\na;2\n');
    expect(libraries).toEqual([
      { user: 'a', papers: [1, 2] },
      { user: 'c', papers: [3] },
    ]);
    expect(problems).toEqual([
      { line: 1, user: 'a', code: 'unknown-papers', ids: ['99'] },
      { line: 2, user: 'b', code: 'unknown-papers', ids: ['98'] },
      { line: 3, code: 'no-user', ids: ['4', '5'] },
      { line: 2, user: 'b', code: 'empty-library' },
      { line: 4, user: 'c', code: 'one-paper' },
    ]);
  });

  test('of another catalogue are refused', () => refusal(read('a;77,78\n'), /names no paper of the catalogue/));
});

describe('the folder of lda, version 1', () => {
  const fixture = path.join(ROOT, 'test/fixtures/lda-v1');
  function edited(name: string, edit: (text: string) => string) {
    const folder = scratch();
    cpSync(fixture, folder, { recursive: true });
    writeFileSync(path.join(folder, name), edit(readFileSync(path.join(folder, name), 'utf8')));
    return folder;
  }

  test('opens', async () => {
    expect(readTopicModel(fixture).terms).toEqual(['cell', 'gene', 'graph', 'node']);
    const { papers: stored, tfidf, topics } = await readCatalogue(fixture);
    expect(stored[3]).toEqual({ id: 'p4', title: 'Nodes' });
    expect([...tfidf.sum([0])]).toEqual([2 * Math.log(5 / 3), Math.log(5 / 3), 0, 0]);
    expect(Math.max(...topics.sum([0, 1]))).toBeGreaterThan(1.8);
  });

  test('is refused when it is newer, damaged or absent', async () => {
    expect(() =>
      readTopicModel(edited('lda-model.json', (text) => text.replace('"version":1', '"version":2'))),
    ).toThrow(/version 2.*Upgrade/);
    expect(() => readTopicModel(edited('lda-model.json', (text) => text.replace('"alpha"', '"other"')))).toThrow(
      /is not a topic model/,
    );
    await refusal(
      readCatalogue(edited('tfidf.jsonl', (text) => text.replace(/.*\n$/, ''))),
      /has 3 papers and the model 4/,
    );
    await refusal(readCatalogue(scratch()), /folder that chistream lda has written/);
  });
});
