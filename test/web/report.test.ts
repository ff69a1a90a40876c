import { pathToFileURL } from 'node:url';
import type { GridResult } from '../../src/learn/training/grid-result';
import { Confusion } from '../../src/stats/scores';
import { renderReport, type Report } from '../../src/web/report';
import { describeInBrowser, drawnCharts, MARKUP } from '../support/browser';
import { scratchFile } from '../support/cli';
import { snapshotOf, validationOf } from './samples';

const summary = { reviews: 1234567, rejected: 2, categories: { a: 1 }, seconds: 3.21, seed: 42 };

function scoresOf(...cells: [string, string, number][]) {
  const confusion = new Confusion();
  for (const cell of cells) confusion.add(...cell);
  return confusion.scores();
}

describeInBrowser('report.html', (open) => {
  const show = (report: Report) => open(pathToFileURL(scratchFile('report.html', renderReport(report))).href);

  test('draws the terms, the curve and the scores, and fetches nothing', async () => {
    const scores = scoresOf(['a', 'a', 3], ['a', 'b', 1], ['b', 'b', 4]);
    const { page, problems } = await show({
      summary: { ...summary, train: scoresOf(['a', 'a', 9], ['a', 'b', 1]), test: scores },
      snapshot: snapshotOf(['a', 'b'], ['x', 'y']),
      validations: [validationOf(0, 0.5), validationOf(1, 0.7)],
      scores,
    });
    const [first, , curve] = await drawnCharts(page);
    expect(first).toEqual({ labels: ['x', 'y'], series: { 'χ²': [30, 25] } });
    expect(curve.series['weighted F1']).toEqual([
      { x: 100, y: 0.5 },
      { x: 200, y: 0.7 },
    ]);
    expect(await page.locator('.matrix td').allTextContents()).toEqual(['3', '1', '', '4']);
    const text = await page.innerText('main');
    for (const shown of [
      '1,234,567',
      'Elapsed\n3.2 s',
      'Seed\n42',
      'a\t1.000\t0.750\t0.857\t4',
      '0.900\t0.100\t10',
      '0.875\t0.125\t8',
    ]) {
      expect(text).toContain(shown);
    }
    expect(await page.evaluate(() => performance.getEntriesByType('resource').length)).toBe(0);
    expect(problems).toEqual([]);
  });

  test('shows markup in terms, categories and settings as text', async () => {
    const scores = scoresOf(...MARKUP.map((name): [string, string, number] => [name, name, 1]));
    const { page, problems } = await show({
      summary: { ...summary, setting: MARKUP[0], test: scores },
      snapshot: snapshotOf(MARKUP, MARKUP),
      validations: MARKUP.map((setting, i) => validationOf(i, 0.5, setting)),
      scores,
    });
    expect((await page.locator('h3 bdi').allTextContents()).slice(0, MARKUP.length)).toEqual(MARKUP);
    expect((await drawnCharts(page))[0].labels).toEqual(MARKUP);
    expect(await page.locator('.matrix tbody th').allTextContents()).toEqual(MARKUP.toSorted());
    expect(await page.locator('main img, main b, main script').count()).toBe(0);
    expect(problems).toEqual([]);
  });

  test('gives the F1 of a grid per setting and per parameter', async () => {
    const point = (features: string, reg: string, weightedF1: number) => {
      const scores = { rows: 8, weightedF1, macroF1: 0, accuracy: 0, error: 1 };
      return {
        setting: `features=${features} reg=${reg}`,
        values: { features, reg },
        train: scores,
        validation: scores,
        seconds: 1,
      };
    };
    const points = [point('20', '0.1', 0.25), point('2000', '0.1', 0.75), point('2000', '-', 0.5)];
    const grid: GridResult = { parameters: ['features', 'reg'], points, best: 1, seed: 1, seconds: 3 };
    const { page } = await show({ summary, grid });
    const [settings, features, reg] = await drawnCharts(page);
    expect(settings.series.validation).toEqual([0.75, 0.5, 0.25]);
    expect(features).toEqual({ labels: ['20', '2000'], series: { best: [0.25, 0.75], mean: [0.25, 0.625] } });
    expect(reg.labels).toEqual(['0.1']);
    expect(await page.innerText('.marked')).toMatch(/^1\t2000\t0.1\t0.750/);
  });

  test('stays usable with 1,000 categories', async () => {
    const names = Array.from({ length: 1000 }, (_, c) => `c${c}`);
    const scores = scoresOf(...names.map((name, c): [string, string, number] => [name, 'c0', c + 1]));
    const { page } = await show({ summary, snapshot: snapshotOf(names, ['x']), scores });
    const text = await page.innerText('main');
    expect(text).toContain('the 200 largest of 1,000 categories');
    expect(text).toContain('True\tPredicted\tRows\nc999\tc0\t1,000');
    expect((await drawnCharts(page)).length).toBeLessThan(200);
    await page.locator('canvas').last().scrollIntoViewIfNeeded();
    await page.waitForSelector('article:has-text("c999") canvas[width]');
  });
});
