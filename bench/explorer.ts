// How fast the explorer opens with the most categories, and what an idle page transfers.
import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { LIMITS } from '../src/limits';
import { launch } from '../test/support/browser';
import { BIN } from '../test/support/cli';
import { ServiceProcess } from '../test/support/kafka';
import { reviewSource } from '../test/support/reviews';
import { fileOf } from './labelled-sets';
import { chistream } from './measure';
import type { Report } from './report';

const REVIEWS_PER_CATEGORY = 20;
const IDLE_SECONDS = 20;

/** Passes connections on to a server, and counts their bytes in both directions. */
async function countingProxy(target: string) {
  const counter = { bytes: 0 };
  const server = createServer((near) => {
    const far = connect(Number(new URL(target).port), '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on('error', () => to.destroy()).pipe(to);
      from.on('data', ({ length }) => {
        counter.bytes += length;
      });
    }
  }).listen(0, '127.0.0.1');
  await once(server.unref(), 'listening');
  return { counter, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/` };
}

export async function explorer(report: Report, rounds: number): Promise<void> {
  const next = reviewSource(1);
  const reviews = Array.from({ length: LIMITS.categories * REVIEWS_PER_CATEGORY }, (_, i) =>
    next(i % LIMITS.categories),
  );
  const { out } = await chistream(['run', fileOf(reviews), '--no-train']);
  const server = new ServiceProcess(process.execPath, [BIN, 'serve', out, '--port', '0']);
  const proxy = await countingProxy(await (await server.ready()).url());
  const pages = { 'the live page': proxy.url, 'report.html': pathToFileURL(path.join(out, 'report.html')).href };
  for (const name of ['Chromium', 'Firefox'] as const) {
    const browser = await launch(name);
    // A browser has work of its own at first.
    await sleep(5000);
    for (const [what, url] of Object.entries(pages)) {
      const times: number[] = [];
      for (let round = 0; round < rounds; round++) {
        const page = await browser.newPage();
        await page.goto(url);
        await page.waitForSelector('tbody tr');
        times.push(await page.evaluate(() => performance.now() / 1000));
        await page.close();
      }
      report.atMost(
        `${name}, ${what}: seconds until its tables are there`,
        times.sort((a, b) => a - b)[rounds >> 1],
        1,
      );
    }
    await (await browser.newPage()).goto(proxy.url);
    await sleep(3000);
    proxy.counter.bytes = 0;
    await sleep(1000 * IDLE_SECONDS);
    report.atMost(
      `${name}: bytes a second of an idle page, with the headers`,
      proxy.counter.bytes / IDLE_SECONDS,
      1000,
    );
    await browser.close();
  }
  await server.stop();
}
