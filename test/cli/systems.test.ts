import { readFileSync } from 'node:fs';
import path from 'node:path';
import { satisfies } from 'semver';
import { chistream, exec, ROOT, scratch, scratchFile, succeed } from '../support/cli';
import { countingPipeline, expectStop, stopPipelines } from '../support/counting';
import { describeKafka } from '../support/kafka';
import { readJson } from '../support/reference';
import { madeUpReviews } from '../support/reviews';
import { SAMPLE } from '../web/serving';

/** As on musl or an old glibc, where RocksDB's library cannot be loaded. */
const WITHOUT_ROCKSDB = {
  NODE_OPTIONS: `--require ${scratchFile(
    'no-rocksdb.js',
    `const { dlopen } = process;
    process.dlopen = (module, file, ...rest) => {
      if (file.includes('rocksdb')) throw new Error('GLIBC_2.34 not found');
      return dlopen(module, file, ...rest);
    };`,
  )}`,
};

test('without RocksDB, --help and a small run work', async () => {
  expect(await chistream(['--help'], { env: WITHOUT_ROCKSDB })).toMatchObject({ code: 0 });
  expect(await chistream(['run', SAMPLE, '--out', scratch()], { env: WITHOUT_ROCKSDB })).toMatchObject({ code: 0 });
});

describeKafka('without RocksDB, on Kafka', () => {
  afterAll(stopPipelines);

  test('the stages without a store work, and count names the need', async () => {
    const pipeline = await countingPipeline();
    await pipeline.ingest(madeUpReviews(10));
    const { tokenize, count } = pipeline.startCounting([], WITHOUT_ROCKSDB);
    await expectStop(count, /cannot load RocksDB .*glibc 2\.34/);
    await tokenize.until('it has read all', async () => (await tokenize.metric('chistream_records_total')) === 10);
  });
});

test('engines admits only the versions of Node that can require() an ES module', () => {
  const versions = ['20.18.3', '20.19.0', '21.7.3', '22.11.0', '22.12.0', '24.0.0'];
  const { engines } = readJson(ROOT, 'package.json');
  expect(versions.filter((version) => satisfies(version, engines.node))).toEqual(['20.19.0', '22.12.0', '24.0.0']);
});

test('a flag of one value that is given twice is pointed out', async () => {
  const flags = ['--category-field', 'overall', '--category-field', 'category', '--no-train'];
  const { stderr } = await succeed(['run', SAMPLE, '--out', scratch(), ...flags]);
  expect(stderr).toContain('--category-field is given more than once');
});

test('a grid without validation rows reports no F1 of them', async () => {
  const out = scratch();
  const point = ['--features', '20', '--reg', '0.1', '--scaling', 'off', '--iterations', '5'];
  const { stderr } = await succeed(['grid', SAMPLE, '--out', out, '--split', '100/0/0', ...point]);
  expect(stderr).toContain('validation F1 not measured');
  expect(readFileSync(path.join(out, 'report.html'), 'utf8')).toContain(
    'The F1 is not measured: no rows were held out. See --split.","hasGrid":true',
  );
});

test('npm run chaos explains its flags, and refuses others without a stack', async () => {
  const chaos = (flag: string) =>
    exec(process.execPath, ['--import', 'tsx', 'test/chaos/main.ts', flag], { cwd: ROOT });
  expect(await chaos('--help')).toMatchObject({ code: 0, stdout: expect.stringContaining('--combinations') });
  expect(await chaos('--sedes')).toMatchObject({ code: 2, stderr: expect.not.stringContaining('    at ') });
});
