import { getPriority } from 'node:os';
import path from 'node:path';
import { exec, ROOT, scratch } from '../support/cli';

/** Starts the two threads of a fit, and prints the niceness of each thread of the process. */
const script = (niceness?: number) => `
  const { readdirSync } = require('node:fs');
  const { getPriority } = require('node:os');
  const { trainerThreads } = require(${JSON.stringify(path.join(ROOT, 'dist/jobs/training/host.js'))});
  const threads = trainerThreads({ threads: 2, memory: 768 }, ${niceness}).start(${JSON.stringify(scratch())});
  Promise.all(threads.map((thread) => thread.ask({ kind: 'collect' }))).then(() => {
    console.log(JSON.stringify(readdirSync('/proc/self/task').map((id) => getPriority(Number(id)))));
    process.exit();
  });`;

(process.platform === 'linux' ? test : test.skip)("a fit's niceness is that of its own threads alone", async () => {
  const lowered = async (niceness?: number) => {
    const all: number[] = JSON.parse((await exec(process.execPath, ['-e', script(niceness)])).stdout);
    return all.filter((each) => each !== getPriority());
  };
  expect(await lowered(19)).toEqual([19, 19]);
  expect(await lowered()).toEqual([]);
});
