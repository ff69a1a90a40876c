import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { RunFolder } from '../../src/formats/output/run-folder';
import { describeInBrowsers, MARKUP, type Tab } from '../support/browser';
import { jsonLines, scratchFile } from '../support/cli';
import { readJson } from '../support/reference';
import { runFolder, servers } from './serving';

// The classic tokeniser leaves angle brackets in a term.
const TERMS = ['<img>', '<script>', '<b>', '<svg>'];
const REVIEWS = Array.from({ length: 600 }, (_, i) => ({ category: MARKUP[i % 4], text: `${TERMS[i % 4]} ${i}` }));

/** Serves under /some/prefix what `target` has, and answers as a proxy does while that is gone. */
async function startProxy() {
  const state = { target: '', isHolding: false };
  const server = createServer(({ url, method, headers }, response) => {
    if (!url!.startsWith('/some/prefix')) return void response.writeHead(404).end();
    if (state.isHolding && method === 'POST') return;
    const onward = request(state.target + (url!.slice('/some/prefix'.length) || '/'), { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode!, answer.headers)),
    );
    response.req.pipe(onward).on('error', () => response.writeHead(502).end('<h1>Bad gateway</h1>'));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const close = () => server.close().closeAllConnections();
  return { state, close, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/some/prefix` };
}

async function classify(tab: Tab, text: string) {
  await tab.fill('textarea', text);
  await tab.settled();
  await tab.page.click('.try button');
}

const serve = servers();
let folder: string;
let proxy: Awaited<ReturnType<typeof startProxy>>;

beforeAll(async () => {
  folder = await runFolder(scratchFile('reviews.jsonl', jsonLines(REVIEWS)), '--tokenizer', 'classic');
  proxy = await startProxy();
});
afterAll(() => proxy.close());

describeInBrowsers('the live page', (open) => {
  test('behind a prefix, it answers for a text, never with a stale or an overstated answer', async () => {
    proxy.state.target = await (await serve([folder])).url();
    const tab = await open(`${proxy.url}#/model`);
    await classify(tab, '<script>');
    await tab.sees(/, with a confidence of 0\.9\d\d\.$/, '.verdict');
    expect(await tab.texts('.verdict strong')).toEqual([MARKUP[1]]);
    expect((await tab.rows('Deciding terms')).map(([term]) => term)).toEqual(['<script>']);
    expect(await tab.violations()).toEqual([]);

    await tab.fill('textarea', 'another text');
    await tab.sees(/^$/, '.verdict');
    await classify(tab, '😀 zzzz');
    await tab.sees('No answer: this text is unlike', '.verdict');
    expect(await tab.texts('.verdict strong')).toEqual([]);

    proxy.state.isHolding = true;
    await classify(tab, '<b>');
    await tab.sees('Classifying', '.verdict');
    proxy.state.isHolding = false;

    await tab.go('#/term/%3Csvg%3E');
    await tab.sees('Reviews with it 150');
    expect(new Set(await tab.texts('mark'))).toEqual(new Set(['<svg>']));
    expect(await tab.texts('#explorer :is(img, b, script)')).toEqual([]);
    expect(tab.problems).toEqual([]);
  });

  test('a token with a curly quote is a wrong one, also after a reload, and the right one opens it', async () => {
    const tab = await open(await (await serve([folder], { CHISTREAM_TOKEN: 'right' })).url());
    expect(await tab.violations()).toEqual([]);
    await tab.fill('[name=token]', 'right”');
    await tab.page.click('form button');
    await tab.sees('That is not the token of this server');
    await tab.page.reload();
    await tab.fill('[name=token]', 'right');
    await tab.page.click('form button');
    await tab.sees('Overview Reviews 600');
  });

  test('an update and an outage keep what the user has chosen, and it recovers by itself', async () => {
    const server = await serve([folder]);
    proxy.state.target = await server.url();
    const tab = await open(`${proxy.url}/#/model`);
    await tab.fill('textarea', '<b>');
    await tab.page.click('.legend input');
    await tab.page.$eval('.matrix tbody th', (name) => {
      name.scrollIntoView();
      getSelection()!.selectAllChildren(name);
    });
    const state = () =>
      tab.page.evaluate(() => ({
        selected: getSelection()!.toString(),
        top: Math.round(document.querySelector('.matrix')!.getBoundingClientRect().top),
        typed: document.querySelector('textarea')!.value,
        isTicked: document.querySelector<HTMLInputElement>('.legend input')!.checked,
      }));
    const before = await state();
    expect(before).toMatchObject({ selected: expect.stringMatching(/./), typed: '<b>', isTicked: false });

    const summary = readJson(folder, 'summary.json');
    new RunFolder(folder).writeSummary({ ...summary, seed: summary.seed + 1 });
    await tab.sees(`Seed ${summary.seed + 1}`);
    expect(await state()).toEqual(before);

    await server.stop();
    await tab.sees(/The server does not answer\. Since .* UTC/, '.notice');
    expect(await (await tab.page.$('.notice p'))!.isIntersectingViewport()).toBe(true);
    expect(await state()).toEqual(before);
    await tab.page.$eval('form.try', (form: HTMLFormElement) => form.requestSubmit());
    await tab.sees('The server does not answer', '.verdict');

    proxy.state.target = await (await serve([folder])).url();
    await tab.sees(/^$/, '.notice');
    await tab.sees(MARKUP[2], '.verdict');
    expect(await state()).toMatchObject({ ...before, top: expect.any(Number) });
  });
});
