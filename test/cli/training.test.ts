import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { synthetic, training, word, type Labelled } from '../learn/support';
import { BIN, chistream, exec, jsonLines, scratch, scratchFile, succeed } from '../support/cli';
import { describeShared, shared } from '../support/shared';
import { slowTest } from '../support/slow';

const json = (folder: string, name: string) => JSON.parse(readFileSync(path.join(folder, name), 'utf8'));
const linesOf = (stdout: string) =>
  stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
const fileOf = (reviews: Labelled[]) =>
  scratchFile('reviews.jsonl', jsonLines(reviews.map(({ category, texts }) => ({ category, text: texts[0] }))));

const modelOf = ({ out }: { out: string }) => readFileSync(path.join(out, 'model.bin'), 'latin1');

async function run(command: string, args: string[]) {
  const out = scratch();
  const { stdout } = await succeed([command, ...args, '--out', out]);
  return { out, stdout, summary: json(out, 'summary.json') };
}

describe('a run, then predict and evaluate', () => {
  const named = (reviews: Labelled[]) =>
    reviews.map((review) => ({ ...review, category: review.category.replace('c0', '__proto__') }));
  const input = fileOf(named(synthetic([2000, 2000, 2000], { signal: 0.15 })));
  const heldOut = fileOf(named(synthetic([50, 50, 50], { seed: 2, signal: 0.15 })));
  let result: Awaited<ReturnType<typeof run>>;
  beforeAll(async () => {
    result = await run('run', [input, '--test', heldOut]);
  });

  test('the model has learned from all rows, with or without --test, and the scores are of held-out rows', async () => {
    const plain = await run('run', [input]);
    expect(result.summary.train.rows).toBe(6000);
    expect(plain.summary.train.rows + plain.summary.validation.rows + plain.summary.test.rows).toBe(6000);
    expect(result.summary.validation).toEqual(plain.summary.validation);
    expect(plain.summary.modelRows).toBe(6000);
    expect(modelOf(plain)).toBe(modelOf(result));
    expect(plain.summary.test.accuracy).toBeLessThan(plain.summary.train.accuracy - 0.02);
    const curve = json(result.out, 'validations.json').validations;
    expect(curve.at(-1).weightedF1).toBeGreaterThan(curve[0].weightedF1 + 0.05);
  });

  test("evaluate and predict reproduce the run's test scores", async () => {
    const [scores] = linesOf((await succeed(['evaluate', '--model-dir', result.out, heldOut])).stdout);
    expect(scores).toMatchObject(result.summary.test);
    const predictions = linesOf((await succeed(['predict', '--model-dir', result.out, heldOut])).stdout);
    expect(
      predictions.filter(({ category }, row) => category === ['__proto__', 'c1', 'c2'][Math.floor(row / 50)]).length /
        150,
    ).toBe(scores.accuracy);
  });

  test('each line of stdin gets a line, be it text, JSON or empty', async () => {
    const lines = [word(100), '', JSON.stringify({ reviewText: word(112), note: word(124) }), `{ ${word(124)}`];
    const predictions = linesOf(
      (await succeed(['predict', '--model-dir', result.out], { input: lines.join('\r\n') })).stdout,
    );
    expect(predictions.map(({ terms }) => terms.map(({ term }: { term: string }) => term))).toEqual([
      [word(100)],
      [],
      [word(112)],
      [word(124)],
    ]);
    expect(predictions[0].category).toBe('__proto__');
    expect(Object.keys(predictions[0].scores)).toContain('__proto__');
  });

  test('a missing model and unknown labels are explained', async () => {
    expect(await chistream(['predict', '--model-dir', scratch()])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('cannot read a model in'),
    });
    const { stderr } = await succeed(['evaluate', '--model-dir', result.out, fileOf(synthetic([5, 5]))]);
    expect(stderr).toContain('5 scored rows have categories that the model lacks');
  });
});

describe('rows on disk', () => {
  const input = fileOf(synthetic(new Array(32).fill(450), { length: 40 }));

  test('the model does not depend on the number of threads, and nothing is left behind', async () => {
    const flags = [input, '--reservoir', '2000', '--scale', '--iterations', '2'];
    const one = await run('run', [...flags, '--threads', '1']);
    const five = await run('run', [...flags, '--threads', '5']);
    expect(modelOf(five) === modelOf(one)).toBe(true);
    expect(readdirSync(five.out).filter((name) => name.startsWith('.'))).toEqual([]);
  });

  test('a full disk gets a stop that names the remedy', async () => {
    // A limit on the size of files makes writes fail as on a full disk, and needs no privileges.
    const command = [process.execPath, BIN, 'run', input, '--out', scratch(), '--top', '1', '--keep-texts', '0'];
    const { code, stderr } = await exec('sh', ['-c', 'ulimit -f 200; exec "$@"', 'sh', ...command]);
    expect(stderr).toMatch(/the disk of .* is full .* or lower --train-disk/);
    expect(code).toBe(1);
  });
});

describe('grid', () => {
  const reviews = synthetic([200, 200, 200], { signal: 0.15 });

  test('the default grid has 24 points, picks on validation, and saves the winner', async () => {
    const { out, summary, stdout } = await run('grid', [fileOf(reviews)]);
    const { parameters, points, best, test: scores } = json(out, 'grid.json');
    expect(parameters).toEqual(['features', 'scaling', 'reg', 'iterations']);
    expect(points.length).toBe(24);
    expect(summary.validation.weightedF1).toBe(
      Math.max(...points.map(({ validation }: typeof summary) => validation.weightedF1)),
    );
    expect(scores).toMatchObject(summary.test);
    expect(stdout).toContain(`* ${points[best].setting} validates best`);
    expect(readFileSync(path.join(out, 'selected-terms.txt'), 'utf8').trim().split(' ').length).toBeGreaterThan(19);
  });

  test('one point can be fitted to all rows, and then shows no validation score', async () => {
    const { stdout } = await run('grid', [
      fileOf(reviews),
      '--features',
      '20',
      '--reg',
      '0.01',
      '--scaling',
      'off',
      '--iterations',
      '10',
      '--split',
      '100/0/0',
    ]);
    expect(stdout).toMatch(/0\.\d{4} +- +- +\d.*\n\n\* .* had no validation rows/);
  });

  test('the test file changes neither the points nor the model', async () => {
    const axes = ['--model', 'logistic,tree', '--pca', 'off,3', '--reg', 'auto', '--iterations', '5'];
    const results = [];
    for (const seed of [2, 3]) {
      results.push(
        await run('grid', [fileOf(reviews), ...axes, '--test', fileOf(synthetic([10 * seed, 20, 20], { seed }))]),
      );
    }
    const [first, second] = results.map(({ out }) => ({
      points: json(out, 'grid.json').points.map((point: object) => ({ ...point, seconds: 0 })),
      model: modelOf({ out }),
    }));
    expect(first.points).toHaveLength(8);
    expect(first).toEqual(second);
    expect(results.map(({ summary }) => summary.test.rows)).toEqual([60, 70]);
  });
});

describe('impossible settings', () => {
  test.each<[Record<string, string>, string]>([
    [{ hash: '10', pca: '12' }, 'more components than the 10 features'],
    [{ features: '5', pca: '12' }, 'more components than the 5'],
    [{ hash: '0' }, 'must be off or a whole number'],
    [{ model: 'tree', maxDepth: '0' }, 'from 1 to 30'],
    [{ selection: 'spark' }, 'needs --features'],
    [{ pairs: 'on', hash: '10' }, '--pairs needs all terms'],
    [{ bayes: '1', pca: '2' }, '--bayes needs terms'],
    [{ scale: 'true', scaling: 'off' }, 'contradicts'],
    [{ joinFields: 'true' }, 'cannot have weights'],
  ])('%j is refused', (typed, reason) => {
    expect(() => training(typed, { fieldWeights: [2, 1] })).toThrow(reason);
  });

  test('what only the input shows is refused too', async () => {
    const grid = (reviews: Labelled[], ...args: string[]) =>
      chistream(['grid', fileOf(reviews), '--out', scratch(), ...args]);
    expect(await grid(synthetic([50]))).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('fewer than two categories'),
    });
    const few = await grid(synthetic([30, 30], { signal: 1, own: 3 }), '--pca', '8');
    expect(few).toMatchObject({ code: 2, stderr: expect.stringContaining('than the 6 features of this input') });
  });
});

describeShared('quality on real data', () => {
  const amazon = [shared('data/amazon-24/train.jsonl.gz'), '--test', shared('data/amazon-24/test.jsonl.gz')];
  const news = [shared('data/ag-news/train-subset.csv'), '--test', shared('data/ag-news/test.csv'), '--join-fields'];
  const classic = ['--tokenizer', 'classic', '--stopwords', shared('data/devset/stopwords.txt')];

  slowTest(
    'sorted reviews reach an F1 of 0.82 with a hundredth of them in memory',
    async () => {
      const { summary } = await run('run', [...amazon, '--reservoir', '1000']);
      expect(summary.test.weightedF1).toBeGreaterThanOrEqual(0.82);
    },
    300_000,
  );

  test.each<[string, number]>([
    ['', 0.094],
    ['--model logistic', 0.225],
    ['--model tree --max-depth 12', 0.55],
    ['--model tree --max-depth 12 --pca 12', 0.33],
  ])('news with "%s" has an error of at most %d', async (model, most) => {
    const args = model ? [...classic, '--hash', '1000', '--scale', ...model.split(' ')] : [];
    expect((await run('run', [...news, ...args])).summary.test.error).toBeLessThanOrEqual(most);
  });
});
