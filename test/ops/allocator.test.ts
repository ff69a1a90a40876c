import path from 'node:path';
import { exec, ROOT } from '../support/cli';

const MIB = 2 ** 20;
const hasGlibc = 'glibcVersionRuntime' in (process.report.getReport() as { header: object }).header;

/** Frees 200 MiB in blocks that lie between others that stay, and prints how many MiB the process then gives back. */
const script = (fromBytes: number) => `
  const { setTimeout: sleep } = require('node:timers/promises');
  const { returnFreedMemory } = require(${JSON.stringify(path.join(ROOT, 'dist/ops/allocator.js'))});
  (async () => {
    const blocks = Array.from({ length: 4000 }, (_, i) => Buffer.alloc(i % 2 ? 100 << 10 : 10 << 10, 1));
    const before = process.memoryUsage.rss();
    for (let i = 1; i < blocks.length; i += 2) blocks[i] = undefined;
    gc();
    gc();
    returnFreedMemory({ fromBytes: ${fromBytes}, growthBytes: ${MIB} });
    const returned = () => (before - process.memoryUsage.rss()) / ${MIB};
    for (let wait = 0; wait < 15 && returned() < 100; wait++) await sleep(200);
    console.log(returned(), blocks.length);
  })();`;

(hasGlibc ? test : test.skip)('a large process gives freed memory back, and a small one keeps it', async () => {
  const returned = async (fromBytes: number) =>
    parseFloat((await exec(process.execPath, ['--expose-gc', '-e', script(fromBytes)])).stdout);
  const [large, small] = await Promise.all([returned(MIB), returned(2000 * MIB)]);
  expect(large).toBeGreaterThan(100);
  expect(small).toBeLessThan(50);
});

(hasGlibc ? test : test.skip)('a process that cannot load koffi says so once, and goes on', async () => {
  const withoutKoffi = `
    process.dlopen = () => { throw new Error('no such binary'); };
    const { returnFreedMemory } = require(${JSON.stringify(path.join(ROOT, 'dist/ops/allocator.js'))});
    returnFreedMemory({ fromBytes: 0, growthBytes: 0 }, console.log);
    setTimeout(() => console.log('still running'), 3500);`;
  const { stdout } = await exec(process.execPath, ['-e', withoutKoffi]);
  expect(stdout).toMatch(/^freed memory cannot be given back to the system .*\nstill running\n$/);
});
