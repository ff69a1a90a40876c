import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BIN, chistream, exec, jsonLines, ROOT, scratch, scratchFile, succeed } from '../support/cli';
import { Child } from '../support/process';
import { readJson } from '../support/reference';
import { madeUpReviews } from '../support/reviews';
import { RUNS_SLOW_TESTS } from '../support/slow';
import { call, runFolder, servers } from '../web/serving';

const FILES = ['model.bin', 'rejected.jsonl', 'selected-terms.txt', 'top-terms.txt'];
const QUICK = ['--characters', 'off'];
const inputs = [jsonLines(madeUpReviews(200, 2)), `${jsonLines(madeUpReviews(300, 3, 2))}{"cut\n`].map((content) =>
  scratchFile('reviews.jsonl', content),
);
const serve = servers();
let folders: string[];

/** All of a result but its times. */
function resultIn(folder: string) {
  const [snapshot, summary, { validations }] = ['snapshot', 'summary', 'validations'].map((name) =>
    readJson(folder, `${name}.json`),
  );
  return {
    files: FILES.map((name) => readFileSync(path.join(folder, name), 'latin1')),
    rows: [snapshot.reviews, summary.reviews, summary.modelRows, validations.at(-1).rows],
    reportsThird: readFileSync(path.join(folder, 'report.html'), 'utf8').includes('category 2'),
  };
}

function oldFolder() {
  const out = scratch();
  cpSync(folders[0], out, { recursive: true });
  return out;
}

const hiddenIn = (folder: string) => readdirSync(folder).filter((name) => name.startsWith('.'));
const runNew = (out: string, env?: NodeJS.ProcessEnv) => chistream(['run', inputs[1], ...QUICK, '--out', out], { env });
const faultAt = (kind: string, step: number) => ({
  FS_FAULT: `${kind}:${step}`,
  NODE_OPTIONS: `--require ${path.join(ROOT, 'test/support/fs-fault.js')}`,
});

/** A run that has begun, and waits for the rest of its input. */
async function waitingRun(out: string) {
  const child = new Child(process.execPath, [BIN, 'run', '-', '--out', out]);
  child.process.stdin!.write(jsonLines(madeUpReviews(3000)));
  await child.until('it has a state folder', () => hiddenIn(out).some((name) => name.startsWith('.state-')));
  return child;
}

beforeAll(async () => {
  folders = await Promise.all(inputs.map((file) => runFolder(file, ...QUICK)));
});

test.each(RUNS_SLOW_TESTS ? ['SIGKILL', 'SIGTERM', 'ENOSPC'] : ['SIGKILL'])(
  'after %s at any write, the folder holds the old result or the new one, and serve never mixes them',
  async (kind) => {
    const wholes = folders.map(resultIn);
    const out = oldFolder();
    const server = await serve([out]);
    const served = new Set<string>();
    let isWatching = true;
    const watching = (async () => {
      for (; isWatching; await sleep(20)) {
        const { snapshot, validation, model } = (await call(server, '/api/status')).body;
        served.add(`${snapshot?.reviews} ${validation?.rows} ${model?.categories.length}`);
      }
    })();

    let struck = 0;
    for (let step = 1; ; step += RUNS_SLOW_TESTS ? 1 : 7) {
      const { code, stderr } = await runNew(out, faultAt(kind, step));
      expect(wholes).toContainEqual(resultIn(out));
      if (kind !== 'SIGKILL') expect(hiddenIn(out)).toEqual([]);
      if (kind === 'ENOSPC' && code !== 0) expect(stderr).toMatch(/cannot write \S+ .*The disk is full/);
      if (!stderr.includes('the fault has struck')) break;
      struck++;
      // What a killed run has left stays for the next one.
      if (readJson(out, 'summary.json').reviews === 300) await succeed(['run', inputs[0], ...QUICK, '--out', out]);
    }
    await server.until('the new result is served', () => served.has('300 300 3'));
    isWatching = false;
    await watching;
    expect(struck).toBeGreaterThan(5);
    expect([...served].sort()).toEqual(['200 200 2', '300 300 3']);
    expect(hiddenIn(out)).toEqual([]);
  },
  300_000,
);

test.each([
  ['one line of input', () => ['run', scratchFile('one.jsonl', jsonLines(madeUpReviews(1)))]],
  ['a training that fails', () => ['run', inputs[1], '--pca', '2', '--features', '2,3', '--split', '100/0/0']],
  ['a grid that fails', () => ['grid', inputs[1], '--split', '100/0/0']],
  ['another kind of result', () => ['lda', inputs[1], '--text-field', 'reviewText', '--topics', '2']],
])('%s leaves the earlier result', async (_, args) => {
  const out = oldFolder();
  expect((await chistream([...args(), '--out', out])).code).toBe(2);
  expect(resultIn(out)).toEqual(resultIn(folders[0]));
  expect(readdirSync(out)).toEqual(readdirSync(folders[0]));
});

test('a file that is too large for the system is named, and the earlier result stays', async () => {
  const out = oldFolder();
  const { code, stderr } = await exec('sh', [
    '-c',
    'ulimit -f 200; exec "$@"',
    'sh',
    process.execPath,
    BIN,
    'run',
    inputs[1],
    '--out',
    out,
  ]);
  expect(code).toBe(1);
  expect(stderr).toMatch(new RegExp(`cannot write ${out}/\\w+\\.\\w+ \\(EFBIG`));
  expect(resultIn(out)).toEqual(resultIn(folders[0]));
});

test("a second run is refused while the first lives, and then removes its remains but not the user's files", async () => {
  const out = oldFolder();
  writeFileSync(path.join(out, 'notes.txt'), 'mine');
  const first = await waitingRun(out);
  const second = await runNew(out);
  await first.stop('SIGKILL');
  expect(second).toMatchObject({ code: 2, stderr: expect.stringContaining('another chistream is writing to') });
  expect(resultIn(out)).toEqual(resultIn(folders[0]));

  expect((await runNew(out)).code).toBe(0);
  expect(readdirSync(out)).toEqual([...readdirSync(folders[1]), 'notes.txt'].sort());
});

test.each(['SIGINT', 'SIGHUP'] as const)('%s while it reads leaves the folder as it was', async (signal) => {
  const out = oldFolder();
  await (await waitingRun(out)).stop(signal);
  expect(readdirSync(out)).toEqual(readdirSync(folders[0]));
});

test('serve drops the model and its scores after a run with --no-train', async () => {
  const out = oldFolder();
  const server = await serve([out]);
  await succeed(['run', inputs[1], '--no-train', '--out', out]);
  await server.until(
    'it has the new counts',
    async () => (await call(server, '/api/status')).body.snapshot.reviews === 300,
  );
  expect((await call(server, '/api/status')).body).toMatchObject({ model: null, validation: null });
  expect((await call(server, '/api/model')).body.error).toBe(
    'This folder has no model. A run without --no-train writes one.',
  );
});
