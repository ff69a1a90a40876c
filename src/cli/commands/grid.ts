import { gridOptions } from '../../config/jobs';
import { searchGrid } from '../../jobs/grid';
import type { GridResult } from '../../learn/training/grid-result';
import { defineCommand } from '../command';

function tableOf({ parameters, points, best, test }: GridResult): string {
  const header = ['', ...parameters, 'train error', 'validation error', 'validation F1', 'seconds'];
  const rows = points.map(({ values, train, validation, seconds }, point) => [
    point === best ? '*' : '',
    ...parameters.map((name) => values[name]),
    train.error.toFixed(4),
    ...[validation.error, validation.weightedF1].map((figure) => (validation.rows ? figure.toFixed(4) : '-')),
    seconds.toFixed(2),
  ]);
  const widths = header.map((_, column) => Math.max(...[header, ...rows].map((row) => row[column].length)));
  const lines = [header, ...rows].map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join('  ')
      .trimEnd(),
  );
  const tested = test
    ? `; on ${test.rows} test rows its weighted F1 is ${test.weightedF1.toFixed(4)} and its error ${test.error.toFixed(4)}`
    : '';
  const verdict = points[best].validation.rows ? 'validates best' : 'had no validation rows';
  return `${lines.join('\n')}\n\n* ${points[best].setting} ${verdict}${tested}.\n`;
}

export const command = defineCommand({
  summary:
    'Compare hyperparameters, pick on the validation examples and score the winner once on the test examples. ' +
    'By default: --features 20,2000 --reg 0.001,0.01,0.1 --scaling off,on --iterations 10,50.',
  operands: '<FILE...>',
  example:
    'chistream grid news.csv --out grid --hash 1000 --model logistic,tree --pca off,12 --reg auto --iterations 20',
  options: gridOptions,
  async run(paths, values) {
    process.stdout.write(tableOf(await searchGrid(paths, values)));
  },
});
