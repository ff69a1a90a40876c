import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { shuffled, synthetic } from '../learn/support';
import { chistream, jsonLines, scratch, scratchFile, succeed } from '../support/cli';
import { readJson } from '../support/reference';

const recordsOf = (sizes: number[], options = {}) =>
  shuffled(synthetic(sizes, options)).map(({ category, texts }, id) => ({ id, text: `${texts[0]}!`, category }));
const fileOf = (records: object[]) => scratchFile('records.jsonl', jsonLines(records));
const answersOf = async (args: string[], input?: string) =>
  (await succeed(args, { input })).stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

async function run(file: string, ...flags: string[]) {
  const out = scratch();
  const { stdout } = await succeed(['run', file, '--out', out, ...flags]);
  return { out, stdout, summary: readJson(out, 'summary.json') };
}

describe('with ten labels a category', () => {
  const few = fileOf(recordsOf([10, 10, 10, 10, 10, 10], { signal: 0.35 }));
  const others = recordsOf([150, 150, 150, 150, 150, 150], { signal: 0.35, seed: 2 });
  let model: Awaited<ReturnType<typeof run>>;
  beforeAll(async () => {
    model = await run(few, '--test', fileOf(others));
  });

  test('every example is scored, by folds, and the score is near the truth', () => {
    const { folds, validation, test } = model.summary;
    expect({ folds, rows: validation.rows }).toEqual({ folds: 10, rows: 60 });
    expect(Math.abs(validation.weightedF1 - test.weightedF1)).toBeLessThan(0.07);
    expect(model.stdout).toContain('from 10 folds');
  });

  test('a text of unknown words is unfamiliar, and can be left without a category', async () => {
    const input = `${others[0].text}\nWho painted the ceiling of that chapel?\n`;
    const predict = (...flags: string[]) => answersOf(['predict', '--model-dir', model.out, ...flags], input);
    expect(await predict()).toMatchObject([{ familiar: true }, { familiar: false, category: expect.any(String) }]);
    expect(await predict('--reject-unfamiliar')).toMatchObject([{ category: others[0].category }, { category: null }]);
  });

  test('suggest lists doubtful records once each, as written, and passes over those that have a label', async () => {
    const pool = [...others, ...others].map(({ id, text, category }) => ({
      id,
      text,
      category: id < 99 ? category : '',
    }));
    const file = fileOf(pool);
    const suggested = await answersOf(['suggest', '--model-dir', model.out, file, '--count', '30']);
    expect(new Set(suggested.map(({ text }) => text)).size).toBe(30);
    for (const { line, id, text, file: source } of suggested) {
      expect({ id: Number(id), text, category: '', source }).toEqual({ ...pool[line - 1], source: file });
    }
    const wrong = suggested.filter(({ id, suggested: category }) => others[id].category !== category).length;
    expect(wrong / 30).toBeGreaterThan(3 * model.summary.test.error);
  });

  test('its table, partly filled in, is input', async () => {
    const pool = fileOf(others.map(({ id, text }) => ({ id, text: `=1+1, "${text}"\nand more` })));
    const { stdout } = await succeed(['suggest', '--model-dir', model.out, pool, '--count', '20', '--output', 'csv']);
    const rows: Record<string, string>[] = parse(stdout, { columns: true, bom: true });
    expect(rows[0].text).toMatch(/^'=1\+1/);
    const filled = rows.map((row, i) => ({ ...row, category: i < 15 ? others[row.id].category : '' }));
    const { summary } = await run(few, scratchFile('filled.csv', stringify(filled, { header: true, bom: true })));
    expect(summary).toMatchObject({ reviews: 75, rejected: 5 });
  });
});

test('check-labels finds spoilt labels in all splits, and says where they are', async () => {
  const records = recordsOf([200, 200, 200, 200], { signal: 0.5 });
  const isSpoilt = (id: number) => id % 40 === 0;
  const written = records.map((record) =>
    isSpoilt(record.id) ? { ...record, category: record.category === 'c0' ? 'c1' : 'c0' } : record,
  );
  const doubts = await answersOf(['check-labels', fileOf(written), '--count', '20']);
  expect(doubts.filter(({ id }) => isSpoilt(id))).toHaveLength(20);
  for (const { line, text, category, suggested } of doubts) {
    expect({ id: line - 1, text, category }).toEqual(written[line - 1]);
    expect(suggested).toBe(records[line - 1].category);
  }
  expect(await chistream(['check-labels', fileOf(recordsOf([30]))])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('fewer than two categories'),
  });
});

test.each(['svm', 'logistic', 'tree'])(
  'with balanced class weights, a %s finds more of a rare category',
  async (model) => {
    // Every rare text has the word, and so has every tenth common one.
    const marked = (sizes: number[], seed: number) =>
      recordsOf(sizes, { signal: 0, seed }).map(({ id, text, category }) => ({
        category,
        text: category === 'c1' || id % 10 === 0 ? `${text} marked` : text,
      }));
    const rare = fileOf(marked([1500, 60], 1));
    const even = fileOf(marked([300, 300], 2));
    const flags = ['--model', model, '--max-depth', '3', '--test', even, '--characters', 'off'];
    const [plain, balanced] = await Promise.all([
      run(rare, ...flags),
      run(rare, ...flags, '--class-weight', 'balanced'),
    ]);
    expect(balanced.summary.test.accuracy).toBeGreaterThan(plain.summary.test.accuracy + 0.02);
  },
);
