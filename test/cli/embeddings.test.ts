import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { decodeModel } from '../../src';
import { cacheFolder } from '../../src/embeddings/cache';
import { chistream, exec, jsonLines, ROOT, scratch, scratchFile, succeed } from '../support/cli';
import { describeEmbeddings, tinyEncoder } from '../support/encoder';
import { readJson } from '../support/reference';

const SAMPLE = path.join(ROOT, 'examples/sample-reviews.jsonl');
const linesOf = (text: string) => text.trimEnd().split('\n');
const modelIn = (folder: string) => decodeModel(readFileSync(path.join(folder, 'model.bin')));

test('without the runtime, the one command that installs it is named before any work', async () => {
  const out = path.join(scratch(), 'out');
  const { code, stderr } = await chistream(['run', SAMPLE, '--embeddings', 'on', '--out', out], {
    env: { CHISTREAM_CACHE: scratch() },
  });
  expect(code).toBe(2);
  expect(existsSync(out)).toBe(false);
  expect(stderr).toContain('Run: chistream install-embeddings');
  expect(JSON.stringify(readJson(ROOT, 'package-lock.json'))).not.toContain('onnxruntime');
});

test.each([
  [['--embeddings', 'on', '--no-train'], /--no-train leaves out/],
  [['--embeddings', 'yes'], /must be on, off, a folder or a name/],
])('%j is refused', async (flags, message) => {
  const refusal = { code: 2, stderr: expect.stringMatching(message) };
  expect(await chistream(['run', SAMPLE, '--out', scratch(), ...flags])).toMatchObject(refusal);
});

describeEmbeddings('the real encoder', () => {
  const SEEN = {
    Animals: ['My dog barks all night', 'The cat sleeps on the sofa', 'Our rabbit eats hay', 'The parrot can talk'],
    Money: ['The invoice is overdue', 'My salary came late', 'The loan has high interest', 'Taxes went up'],
    Weather: ['It rains all day', 'A storm is coming', 'The sun is very hot', 'Snow covers the road'],
  };
  const UNSEEN = { Animals: 'Puppies chase kittens', Money: 'Mortgage payments', Weather: 'Thunder, hail, fog' };
  const documents = Object.entries(SEEN).flatMap(([category, texts]) => texts.map((text) => ({ text, category })));
  const file = scratchFile('few.jsonl', jsonLines(documents));
  const out = scratch();
  beforeAll(() => succeed(['run', file, '--embeddings', 'on', '--out', out]));
  const predict = async (texts: string[]) =>
    linesOf((await succeed(['predict', '--model-dir', out], { input: texts.join('\n') })).stdout).map((line) => ({
      ...JSON.parse(line),
      line: undefined,
    }));

  test('it names texts that share no word with the examples, alike alone and in any batch', async () => {
    const texts = [...Object.values(UNSEEN), `My dog barks. ${'And on it goes. '.repeat(200)}`];
    const answers = await predict(texts);
    expect(answers.map(({ category }) => category)).toEqual([...Object.keys(UNSEEN), 'Animals']);
    expect(answers[3].terms.map(({ term }) => term)).toContain('barks');
    expect(await predict(texts.toReversed())).toEqual(answers.toReversed());
    expect(await predict([texts[1]])).toEqual([answers[1]]);
  });

  test('the top terms are those of a run without it, and the model names it', async () => {
    const plain = scratch();
    await succeed(['run', file, '--out', plain]);
    const [own, others] = [out, plain].map((folder) => readFileSync(path.join(folder, 'top-terms.txt'), 'utf8'));
    expect(own).toBe(others);
    expect(modelIn(out).encoder).toMatchObject({ name: 'Xenova/all-MiniLM-L6-v2', width: 384 });
    expect(modelIn(plain).encoder).toBeUndefined();
  });

  test('the library trains with it, and predicts without a promise', async () => {
    const script = `
      const { train, predict } = require(${JSON.stringify(ROOT)});
      train(${JSON.stringify(documents)}, { embeddings: 'on', split: '100/0/0' }).then(({ model }) =>
        console.log(predict(model, ${JSON.stringify(Object.values(UNSEEN))}).map(({ category }) => category).join()));`;
    expect(await exec(process.execPath, ['-e', script])).toMatchObject({ stdout: `${Object.keys(UNSEEN).join()}\n` });
  });
});

describeEmbeddings('other encoders', () => {
  /** A cache with the runtime and no model. */
  function emptyCache() {
    const cache = scratch();
    symlinkSync(path.join(cacheFolder(), 'runtime'), path.join(cache, 'runtime'));
    return cache;
  }

  test('one from a hub is fetched once, pinned by its checksum, and can be brought in a folder', async () => {
    const served = tinyEncoder(1);
    const requests: string[] = [];
    const hub = createServer(({ url }, response) => {
      requests.push(url!);
      const file = path.join(served, url!.replace('/some/encoder/resolve/main/', ''));
      if (existsSync(file)) response.end(readFileSync(file));
      else response.writeHead(404).end();
    }).listen(0, '127.0.0.1');
    await once(hub, 'listening');
    const env = {
      CHISTREAM_CACHE: emptyCache(),
      HF_ENDPOINT: `http://127.0.0.1:${(hub.address() as AddressInfo).port}`,
    };
    const out = scratch();
    const predict = () => chistream(['predict', '--model-dir', out], { env, input: 'a puppy on a leash' });
    try {
      const { stderr } = await succeed(['run', SAMPLE, '--embeddings', 'some/encoder', '--out', out], { env });
      expect(stderr).toMatch(/Fetching .*model\.onnx: .* MB/);
      requests.length = 0;
      const answer = await predict();
      expect(JSON.parse(answer.stdout).category).toBe('Pets');
      expect(requests).toEqual([]);

      const models = path.join(env.CHISTREAM_CACHE, 'models');
      for (const name of readdirSync(models)) writeFileSync(path.join(models, name), 'damaged');
      expect((await predict()).stdout).toBe(answer.stdout);

      rmSync(models, { recursive: true });
      tinyEncoder(2, served);
      expect(await predict()).toMatchObject({ code: 1, stderr: expect.stringMatching(/now has another .*SHA-256/) });
      await succeed(['install-embeddings', tinyEncoder(1)], { env });
      expect((await predict()).stdout).toBe(answer.stdout);

      const missing = await chistream(['run', SAMPLE, '--embeddings', 'no/such', '--out', scratch()], { env });
      expect(missing).toMatchObject({ code: 2, stderr: expect.stringContaining('no/such is missing') });
    } finally {
      hub.close();
    }
  });

  test('a folder whose network is none is refused', async () => {
    const folder = tinyEncoder();
    writeFileSync(path.join(folder, 'onnx/model.onnx'), 'no network');
    expect(await chistream(['install-embeddings', folder], { env: { CHISTREAM_CACHE: emptyCache() } })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('is no sentence encoder that chistream can run'),
    });
  });

  test('each kind of model in a grid takes the block, and threads and order change nothing', async () => {
    const env = { CHISTREAM_CACHE: emptyCache() };
    const flags = ['--embeddings', tinyEncoder(), '--model', 'svm,logistic,tree', '--pca', 'off,20', '--scaling', 'on'];
    const reversed = scratchFile('reversed.jsonl', `${linesOf(readFileSync(SAMPLE, 'utf8')).reverse().join('\n')}\n`);
    const one = scratch();
    const other = scratch();
    const once = ['--reg', 'auto', '--iterations', 'auto'];
    await succeed(['grid', SAMPLE, ...flags, ...once, '--threads', '1', '--out', one], { env });
    await succeed(['grid', reversed, ...flags, ...once, '--threads', '2', '--out', other], { env });
    const { points } = readJson(one, 'grid.json');
    expect(points).toHaveLength(6);
    for (const { validation } of points) expect(validation.accuracy).toBeGreaterThan(0.35);
    expect(modelIn(other)).toEqual(modelIn(one));
  });
});
