import { RunFolder } from '../../src/formats/output/run-folder';
import { describeInBrowser, drawnCharts, MARKUP } from '../support/browser';
import { jsonLines, scratchFile } from '../support/cli';
import { snapshotOf } from './samples';
import { runFolder, servers } from './serving';

describeInBrowser('the live page', (open) => {
  const serve = servers();
  // The classic tokeniser leaves angle brackets in a term.
  const terms = ['<img>', '<script>', '<b>', '<svg>'];
  let folder: string;

  beforeAll(async () => {
    const reviews = Array.from({ length: 200 }, (_, i) => ({ category: MARKUP[i % 4], text: `${terms[i % 4]} ${i}` }));
    folder = await runFolder(scratchFile('reviews.jsonl', jsonLines(reviews)), '--tokenizer', 'classic');
  });

  test('shows terms, the curve and a prediction, with markup as text', async () => {
    const { page, problems } = await open(await (await serve([folder])).url());
    await page.fill('#text', '<script>');
    await page.click('text=Classify');
    await page.waitForSelector('#deciding tr');
    expect(await page.textContent('#category')).toBe(MARKUP[1]);
    expect(await page.locator('#deciding th').allTextContents()).toEqual(['<script>']);
    expect((await page.locator('#scores th').allTextContents()).sort()).toEqual(MARKUP.toSorted());
    expect(await page.locator('#terms bdi').allTextContents()).toEqual(expect.arrayContaining(MARKUP));
    const [curve, ...tops] = await drawnCharts(page);
    expect(curve.series['weighted F1'].at(-1)).toMatchObject({ y: 1 });
    expect(tops.map(({ labels }) => labels[0]).sort()).toEqual(terms.toSorted());
    expect(await page.locator('main :is(img, script, b, svg)').count()).toBe(0);
    expect(problems).toEqual([]);
  });

  test('asks for the token, and opens with the right one', async () => {
    const { page } = await open(await (await serve([folder], { CHISTREAM_TOKEN: 'right' })).url());
    await page.fill('#token', 'wrong');
    await page.click('#login button');
    await page.waitForSelector('text=That is not the token');
    expect(await page.isVisible('#content')).toBe(false);
    await page.fill('#token', 'right');
    await page.click('#login button');
    await page.waitForSelector('#terms canvas');
    expect(await page.isVisible('#login')).toBe(false);
  });

  test('follows a new snapshot without losing what was typed, and says when the server is gone', async () => {
    const server = await serve([folder]);
    const { page } = await open(await server.url());
    await page.fill('#text', 'half a sentence');
    new RunFolder(folder).writeSnapshot(snapshotOf(['Later', 'Sooner'], ['fresh']));
    await page.waitForSelector('#terms >> text=Later');
    expect((await drawnCharts(page)).slice(1).map(({ labels }) => labels)).toEqual([['fresh'], ['fresh']]);
    expect(await page.inputValue('#text')).toBe('half a sentence');
    await server.stop();
    await page.waitForSelector('text=The server does not answer');
  });
});
