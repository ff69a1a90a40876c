// The reports of run, grid and lda, from files that have markup and other scripts in them.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { parse } from 'csv-parse/sync';
import { renderReport } from '../../src/web/report';
import { word } from '../learn/support';
import { describeInBrowsers, MARKUP } from '../support/browser';
import { jsonLines, scratch, scratchFile, succeed } from '../support/cli';
import { seededRandom } from '../support/random';
import { readJson } from '../support/reference';
import { snapshotOf } from './samples';
import { runFolder } from './serving';

const ARABIC = 'كتب!';
const NAMES = ['apples', 'Pears', '书籍', ARABIC, '=1+1', ...MARKUP];
const LONG_URL = `https://example.org/${'long'.repeat(60)}`;

const random = seededRandom(1);
const below = (limit: number) => Math.floor(random() * limit);
/** Every 31st has the words of the next category. The classic tokeniser leaves angle brackets in a term. */
const RECORDS = Array.from({ length: 1080 }, (_, id) => {
  const category = id % NAMES.length;
  const spoken = id % 31 === 0 ? (category + 1) % NAMES.length : category;
  const words = Array.from({ length: 9 }, (_, i) => word(i % 3 ? below(30) : 100 + 4 * spoken + below(5)));
  const news = id >= 1000 && id % 2 ? ` <img> ${MARKUP[0]} ${LONG_URL}` : '';
  return {
    id,
    category: NAMES[category],
    text: words.join(' ') + news,
    date: new Date(id * 3_600_000 + 1.7e12).toJSON(),
  };
});
const FILE = scratchFile('reviews.jsonl', `${jsonLines(RECORDS)}{"cut off\n`);
const PAPERS = MARKUP.map((markup, i) => ({
  id: markup,
  title: `${markup} ${LONG_URL}`,
  abstract: i % 2 ? 'genes of cells' : 'nodes of graphs',
}));

const urlOf = (folder: string, address = '') => pathToFileURL(path.join(folder, 'report.html')).href + address;
const category = (name: string) => `#/category/${encodeURIComponent(name)}`;
const VIEWS = ['#/', '#/categories', category(ARABIC), '#/term/%3Cimg%3E', '#/model', '#/pipeline'];

let run: string;
let bare: string;
const grid = scratch();
const lda = scratch();

beforeAll(async () => {
  const few = ['--topics', '2', '--min-df', '1', '--max-df', '1', '--iterations', '20'];
  [run, bare] = await Promise.all([
    runFolder(FILE, '--tokenizer', 'classic', '--trend', '3d', '--time-field', 'date', '--characters', 'off'),
    runFolder(FILE, '--no-train', '--keep-texts', '0'),
    succeed(['grid', FILE, '--features', '5,60', '--scaling', 'off', '--iterations', '5', '--out', grid]),
    succeed(['lda', scratchFile('papers.jsonl', jsonLines(PAPERS)), '--out', lda, ...few]),
  ]);
});

describeInBrowsers('report.html', (open, browser) => {
  test('each view fits 390 px, passes axe-core, keeps markup as text, and fetches nothing', async () => {
    for (const [folder, views] of [
      [run, VIEWS],
      [grid, ['#/grid']],
      [lda, ['#/', '#/topic/0']],
    ] as const) {
      const tab = await open(urlOf(folder), 390);
      for (const view of views) {
        await tab.go(view);
        expect({ view, found: await tab.violations(), isWider: await tab.isWiderThanWindow() }).toEqual({
          view,
          found: [],
          isWider: false,
        });
        expect(await tab.texts('#explorer :is(img, b, script, canvas)')).toEqual([]);
      }
      expect(await tab.page.evaluate(() => performance.getEntriesByType('resource').length)).toBe(0);
      expect(tab.problems).toEqual([]);
    }
  });

  test('its policy runs no script but its own', async () => {
    const { page } = await open(urlOf(run));
    await page.evaluate(() =>
      document.body.append(Object.assign(document.createElement('script'), { textContent: 'window.ran = true' })),
    );
    expect(await page.evaluate('window.ran')).toBeUndefined();
  });

  test('the keyboard goes from a search to a category, a term and its texts, and the back button returns', async () => {
    const tab = await open(urlOf(run));
    const { keyboard } = tab.page;
    await tab.tabTo('Search for a category or a term');
    await keyboard.type('pea');
    expect(await tab.violations()).toEqual([]);
    await keyboard.press('ArrowDown');
    await keyboard.press('Enter');
    await tab.sees('Typical terms');
    const [{ term }] = readJson(run, 'snapshot.json').categories.find(({ name }) => name === 'Pears').terms;
    await tab.tabTo(term);
    const scrolled = await tab.page.evaluate(() => scrollY);
    await keyboard.press('Enter');
    await tab.sees('Only from Pears');
    const { count } = JSON.parse((await succeed(['term', term, run, '--json'])).stdout);
    await tab.sees(`Reviews with it ${count} `);
    expect(new Set(await tab.texts('mark'))).toEqual(new Set([term]));
    await tab.page.evaluate(() => history.back());
    await tab.sees('Typical terms');
    expect(await tab.page.evaluate(() => scrollY)).toBe(scrolled);
  });

  test('names are text, sorted whatever their case, and each keeps its own direction', async () => {
    const tab = await open(urlOf(run, '#/categories'));
    const names = (await tab.rows('Categories')).map(([name]) => name);
    expect(names.toSorted()).toEqual(NAMES.toSorted());
    expect(names.indexOf('apples')).toBeLessThan(names.indexOf('Pears'));
    expect(await tab.texts('tbody bdi:dir(rtl)')).toEqual([ARABIC]);
    const rows = parse(await tab.download('Categories'), { bom: true });
    expect(rows).toContainEqual(["'=1+1", '120', expect.any(String)]);
    await tab.go('#/term/%3Cimg%3E');
    expect((await tab.texts('.examples .text'))[0]).toContain(MARKUP[0]);
    await tab.sees(/First seen 2023-12-26.* All reviews rising/);
  });

  test('each category has its typical and its avoided terms, as the snapshot has them', async () => {
    const tab = await open(urlOf(run));
    for (const { name, terms, avoided } of readJson(run, 'snapshot.json').categories) {
      await tab.go(category(name));
      for (const [table, [first]] of [
        ['Typical terms', terms],
        ['Avoided terms', avoided],
      ]) {
        const [term, , here, elsewhere] = (await tab.rows(table))[0];
        expect({ term, inWith: parseInt(here), outWith: parseInt(elsewhere) }).toEqual({
          term: first.term,
          inWith: first.inWith,
          outWith: first.outWith,
        });
      }
    }
  });

  test('the model has a confidence for any accuracy, pairs in both directions, and doubts that can be found', async () => {
    const tab = await open(urlOf(run, '#/model'));
    const { test: tested, train, validation } = readJson(run, 'summary.json');
    const wanted = Math.floor(100 * tested.accuracy) + 1;
    await tab.fill('.wanted input', String(wanted));
    const point = readJson(run, 'assessment.json').curve.find(({ accuracy }) => accuracy >= wanted / 100);
    await tab.sees(`--min-confidence ${point.minConfidence.toFixed(3)} gives`, 'output');

    const pairs: string[][] = parse(await tab.download('Confused pairs'), { bom: true, from: 2 });
    expect(pairs.map(([, , all]) => Number(all))).toEqual(
      pairs.map(([, , , one, other]) => Number(one) + Number(other)),
    );
    expect(pairs.reduce((sum, [, , all]) => sum + Number(all), 0)).toBe(Math.round(tested.error * tested.rows));
    await tab.sees(`Most confused pairs On ${tested.rows} test rows`);
    expect(parse(await tab.download('Validation curve'), { bom: true }).at(-1)[0]).toBe(String(train.rows));

    await tab.sees(`of ${tested.rows + validation.rows} held-out records that were examined`);
    const doubts: Record<string, string>[] = parse(await tab.download('Labels in doubt'), { bom: true, columns: true });
    expect(doubts.filter(({ id }) => Number(id) % 31 === 0).length).toBeGreaterThan(5);
    for (const { Text, file, line, id } of doubts) {
      expect({ text: Text, id: Number(id), file }).toMatchObject({
        text: RECORDS[Number(line) - 1].text,
        id: Number(line) - 1,
        file: FILE,
      });
    }
  });

  test('on a phone, texts have the whole width, and the matrix keeps its row names and upright headings', async () => {
    const { page } = await open(urlOf(run, '#/model'), 390);
    expect(await page.$eval('.has-prose tbody .prose', ({ clientWidth }) => clientWidth)).toBeGreaterThan(300);
    const matrix = await page.$eval('.matrix', (table) => {
      table.parentElement!.scrollLeft = 1000;
      const { transform, rotate, writingMode } = getComputedStyle(table.querySelector('thead bdi')!);
      const isNameInView = table.querySelector('tbody th')!.getBoundingClientRect().left >= 0;
      return { transform, rotate, writingMode, isNameInView, isScrolled: table.parentElement!.scrollLeft > 0 };
    });
    expect(matrix).toEqual({
      transform: 'none',
      rotate: 'none',
      writingMode: 'vertical-rl',
      isNameInView: true,
      isScrolled: true,
    });
  });

  test('a view without data names the flag that would fill it', async () => {
    const tab = await open(urlOf(bare));
    for (const [view, flag] of [
      ['#/', '--trend'],
      ['#/term/wa', '--keep-texts'],
      ['#/model', '--no-train'],
      ['#/pipeline', '--brokers'],
    ]) {
      await tab.go(view);
      expect(await tab.text('main')).toContain(flag);
    }
    expect(await tab.rows('Rejected records')).toEqual([[FILE, '1,081', expect.stringContaining('not valid JSON')]]);
  });

  test('each of 1,000 categories can be reached', async () => {
    const names = Array.from({ length: 1000 }, (_, c) => `c${c}`);
    const summary = { reviews: 1, rejected: 0, skipped: 0, categories: {}, seconds: 1 };
    const file = scratchFile('report.html', renderReport({ summary, snapshot: snapshotOf(names, ['x']) }));
    const tab = await open(urlOf(path.dirname(file), '#/categories'));
    await tab.fill('[aria-label="Filter: Categories"]', 'c999');
    await tab.settled();
    await tab.page.click('tbody a');
    await tab.sees('Category c999 Reviews 1,009');
  });

  test("a grid's report opens at its settings, in full, and a topic has its words and its papers' shares", async () => {
    const ofGrid = await open(urlOf(grid), 390);
    const { points, best } = readJson(grid, 'grid.json');
    const settings = await ofGrid.rows('Settings');
    expect(settings.map(([setting]) => setting).sort()).toEqual(points.map(({ setting }) => setting).sort());
    expect(settings[0][1]).toBe(points[best].validation.weightedF1.toFixed(3));
    const ofTopic = await open(urlOf(lda, '#/topic/0'));
    expect(await ofTopic.rows('Terms of the topic')).toContainEqual([
      expect.stringMatching(/^(gene|node)$/),
      expect.stringMatching(/^(genes|nodes)$/),
      expect.any(String),
    ]);
    const papers = await ofTopic.rows('Papers of the topic');
    expect(papers.map(([, id]) => id).sort()).toEqual(MARKUP.toSorted());
    for (const [, , share] of papers) expect(share).toMatch(/^[\d.]+%$/);
  });

  test('it prints, with its charts', async () => {
    const tab = await open(urlOf(run, '#/model'));
    const size = async () => (await tab.page.pdf()).length;
    const whole = await size();
    await tab.page.$$eval('.plot', (plots) => plots.forEach((plot) => plot.replaceChildren()));
    expect(whole - (await size())).toBeGreaterThan(1000);
  });

  // Only Chromium can be made to change its scheme while a page is open.
  if (browser === 'Chromium') {
    test('a change to dark mode changes the charts too', async () => {
      const tab = await open(urlOf(run, '#/model'));
      const fill = () => tab.page.$eval('.axis text', (text) => getComputedStyle(text).fill);
      const light = await fill();
      await tab.page.emulateMediaFeatures([{ name: 'prefers-color-scheme', value: 'dark' }]);
      expect(await fill()).not.toBe(light);
      expect(await tab.violations()).toEqual([]);
    });
  }
});
