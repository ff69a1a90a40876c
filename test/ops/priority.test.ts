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

const testOnLinux = process.platform === 'linux' ? test : test.skip;

testOnLinux("a fit's niceness is that of its own threads alone", async () => {
  const lowered = async (niceness?: number) => {
    const all: number[] = JSON.parse((await exec(process.execPath, ['-e', script(niceness)])).stdout);
    return all.filter((each) => each !== getPriority());
  };
  expect(await lowered(19)).toEqual([19, 19]);
  expect(await lowered()).toEqual([]);
});

testOnLinux("a process's niceness reaches the threads that Node has started, and none is made less nice", async () => {
  const { stdout } = await exec(process.execPath, [
    '-e',
    `const { readdirSync } = require('node:fs');
     const { getPriority, setPriority } = require('node:os');
     setPriority(19);
     require(${JSON.stringify(path.join(ROOT, 'dist/ops/priority.js'))}).raiseNicenessOfProcess(18);
     console.log(JSON.stringify(readdirSync('/proc/self/task').map((id) => getPriority(Number(id)))));`,
  ]);
  const [main, ...others]: number[] = JSON.parse(stdout);
  expect(main).toBe(19);
  expect(new Set(others)).toEqual(new Set([Math.max(18, getPriority())]));
});
