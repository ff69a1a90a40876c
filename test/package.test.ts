// The package as users get it: installed outside the checkout, from a tarball and from a git URL.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Producer } from '../src/runtime/kafka/client/producer';
import { exec, ROOT, scratch } from './support/cli';
import { describeKafka, TestPipeline } from './support/kafka';
import { readJson } from './support/reference';
import { describeSlow } from './support/slow';
import { runTool } from './support/tools';
import { outboxOf, randomName, withSession } from './support/topics';

const MINUTES = 60_000;
const OFFLINE_FIRST = { npm_config_prefer_offline: 'true' };

/** What a clone would hold. Building there leaves alone the dist/ that the other tests are using. */
async function copyOfSources() {
  const copy = scratch();
  const files = (await runTool('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: ROOT }))
    .split('\0')
    .filter(Boolean);
  for (const file of files.filter((name) => existsSync(path.join(ROOT, name)))) {
    cpSync(path.join(ROOT, file), path.join(copy, file));
  }
  return copy;
}

const SOURCES = {
  async 'a tarball'() {
    const copy = await copyOfSources();
    symlinkSync(path.join(ROOT, 'node_modules'), path.join(copy, 'node_modules'));
    await runTool('npm', ['pack'], { cwd: copy });
    return path.join(
      copy,
      readdirSync(copy).find((name) => name.endsWith('.tgz'))!,
    );
  },
  async 'a git URL'() {
    const copy = await copyOfSources();
    const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', '-c', 'commit.gpgsign=false'];
    for (const args of [
      ['init', '-q'],
      ['add', '-A'],
      [...identity, 'commit', '-qm', 'Test'],
    ]) {
      await runTool('git', args, { cwd: copy });
    }
    return `git+file://${copy}`;
  },
};

// From a git URL, npm installs all development packages once more.
describeSlow.each(Object.entries(SOURCES))('installed from %s', (_, source) => {
  const cwd = path.join(scratch(), 'project');
  const npx = (...args: string[]) => runTool('npx', ['--no', 'chistream', ...args], { cwd });
  const resultOf = (folder: string, name: string) => readFileSync(path.join(cwd, folder, name), 'utf8');

  beforeAll(async () => {
    mkdirSync(cwd);
    writeFileSync(path.join(cwd, 'package.json'), '{"private": true}');
    await runTool('npm', ['install', await source()], { cwd, env: OFFLINE_FIRST });
    cpSync(path.join(cwd, 'node_modules/chistream/examples'), cwd, { recursive: true });
  }, 8 * MINUTES);
  afterAll(() => rmSync(cwd, { recursive: true }));

  test('run does the main job, with its workers and the assets of its report', async () => {
    expect(await npx('run', 'sample-reviews.jsonl', '--out', 'embedded')).toMatch(/Electronics +battery/);
    expect(readJson(path.join(cwd, 'embedded'), 'summary.json').test.weightedF1).toBeGreaterThan(0.8);
    expect(resultOf('embedded', 'report.html')).toContain('Download CSV');
  });

  test("the library's examples run, as CommonJS and as an ES module, and its types hold", async () => {
    expect(await runTool('node', ['top-terms.js'], { cwd })).toMatch(
      /^batteri last\n\d+ terms; "battery" is in \d+ reviews.*\nBooks chapter:/,
    );
    expect(await runTool('node', ['classify.mjs'], { cwd })).toMatch(
      /^weighted F1 0\.[89].*\nPets, because of .*\nBooks, because of/,
    );
    writeFileSync(
      path.join(cwd, 'use.ts'),
      "import { count, score } from 'chistream';\ncount([]).then((counts) => score(counts)[0].terms[0].chi2.toUpperCase());\n",
    );
    const flags = [
      '--noEmit',
      '--strict',
      '--module',
      'node20',
      '--typeRoots',
      path.join(ROOT, 'node_modules/@types'),
      '--types',
      'node',
    ];
    const { stdout } = await exec(
      process.execPath,
      [path.join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags, 'use.ts'],
      { cwd },
    );
    expect(stdout).toMatch(/^use.ts.*'toUpperCase' does not exist on type 'number'.\n$/);
  });

  describeKafka('over Kafka', () => {
    test('run gives the same top terms, with its schemas, and counts no aborted record', async () => {
      const pipeline = new TestPipeline();
      await npx('setup', ...pipeline.flags);
      await withSession(async (session) => {
        const producers = [await Producer.open(session, randomName()), await Producer.open(session, randomName())];
        for (const producer of producers) {
          await producer.send(outboxOf(`${pipeline.prefix}.reviews`, ['{"text": "aborted", "category": "Books"}']));
        }
        for (const producer of producers.toReversed()) await producer.end('abort');
      });
      await npx('run', 'sample-reviews.jsonl', '--out', 'kafka', ...pipeline.flags);
      await npx('run', 'sample-reviews.jsonl', '--out', 'plain', '--no-train');
      expect(resultOf('kafka', 'top-terms.txt')).toBe(resultOf('plain', 'top-terms.txt'));
    });
  });
});

describe('a checkout', () => {
  test('npm start runs the main job on the sample, or on a file that it is given', async () => {
    const cwd = scratch();
    const start = (...args: string[]) => runTool('npm', ['--prefix', ROOT, 'start', '--', ...args], { cwd });
    expect(await start()).toMatch(/Electronics +battery[^]*All reviews +.*swollen[^]*test +weighted F1/);
    writeFileSync(path.join(cwd, 'own.csv'), 'text,label\nred wine,drink\nrye bread,food\n');
    expect(await start('own.csv', '--no-train')).toMatch(/drink +red wine/);
    expect(readJson(path.join(cwd, 'out'), 'summary.json').reviews).toBe(2);
  });

  test.each([
    ['Java', 'exit 127', /needs Java 17 or later; install it/],
    ['Maven', 'echo \'openjdk version "21.0.1"\' >&2', /needs Maven; install it/],
  ])('without %s, npm run kafka says what to install', async (_, java, message) => {
    const bin = scratch();
    writeFileSync(path.join(bin, 'java'), `#!/bin/sh\n${java}\n`, { mode: 0o755 });
    const env = { PATH: bin, XDG_CACHE_HOME: scratch() };
    expect(await exec(process.execPath, ['scripts/run.js', 'test/cluster/main.ts'], { cwd: ROOT, env })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(message),
    });
  });
});
