import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { fieldWeightsFrom, inputOptions } from '../../src/config/input';
import { parseOptions } from '../../src/config/option';
import { CLEAN, FORMS } from '../formats/forms';
import { BIN, chistream, ROOT, scratch, scratchFile, succeed, type ExecOptions } from '../support/cli';

async function topTerms(args: string[], options?: ExecOptions) {
  const out = scratch();
  await succeed(['run', ...args, '--out', out, '--no-train', '--threads', '1'], options);
  return readFileSync(path.join(out, 'top-terms.txt'), 'utf8');
}

describe('the top terms of the clean file', () => {
  let clean: string;
  beforeAll(async () => {
    clean = await topTerms([scratchFile('clean.jsonl', CLEAN)]);
  });

  test('keep odd names and accents', () => {
    expect(clean).toMatch(/^<Café: <b>Tea<\/b>> kettle:.* crème:/m);
    expect(clean).toMatch(/^<__proto__> constructor:/m);
  });

  // test/formats/source.test.ts tells which form differs.
  test('come from a file of each form, as from so many clean ones', async () => {
    const forms = Object.entries(FORMS).map(([name, content]) => scratchFile(name, content));
    expect(await topTerms(forms)).toBe(await topTerms([scratchFile('clean.jsonl', CLEAN.repeat(forms.length))]));
  });

  test.each(['packed.jsonl.gz', 'excel.csv', 'groups.parquet'])('come from %s on stdin', async (name) => {
    expect(await topTerms(['-'], { input: FORMS[name] })).toBe(clean);
  });
});

test('the flags settle a file that detection cannot', async () => {
  const file = scratchFile('odd.txt', 'k:t\nx:"red\ny:blue\n');
  const flags = [
    '--separator',
    ':',
    '--quoting',
    'none',
    '--header',
    'yes',
    '--text-field',
    't',
    '--category-field',
    '1',
  ];
  expect(await topTerms([file, ...flags])).toMatch(/^<x> red:\S+\n<y> blue:/);
});

test('stdin has no name to take a category from', async () => {
  const { code, stderr } = await chistream(['run', '-', '--out', scratch(), '--no-train'], {
    input: '{"text": "a"}\n',
  });
  expect(code).toBe(2);
  expect(stderr).toMatch(/stdin has no labels: it has no category field.*--category NAME/);
});

test('lines from a pipe that stays open are answered as they come', async () => {
  const child = spawn(process.execPath, [BIN, 'infer-topics', '--lda-dir', path.join(ROOT, 'test/fixtures/lda-v1')]);
  const answers = child.stdout[Symbol.asyncIterator]();
  try {
    for (const line of [1, 2]) {
      child.stdin.write('some text\n');
      expect(JSON.parse((await answers.next()).value)).toMatchObject({ line });
    }
  } finally {
    child.stdin.end();
  }
});

test('a number after the last colon of a text field is its weight', () => {
  const weights = (...texts: string[]) => fieldWeightsFrom(parseOptions(inputOptions, { textField: texts }, String));
  expect(weights('Title:2.5', 'dc:description')).toEqual([2.5, 1]);
  expect(weights('Title', 'Description')).toEqual([]);
  expect(() => weights('Title:0')).toThrow(/weight above 0/);
});
