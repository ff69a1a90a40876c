import { checkLabelsOptions } from '../../config/labelling';
import { labellingLines } from '../../formats/output/to-label';
import { checkLabels } from '../../jobs/labelling/check-labels';
import { defineCommand } from '../command';
import { print } from '../stdout';

export const command = defineCommand({
  summary: 'List the records whose labels are most in doubt. Each is judged by a model that has not seen it.',
  operands: '<FILE...>',
  example: 'chistream check-labels tickets.csv --count 50 --output csv > to-check.csv',
  options: checkLabelsOptions,
  run: async (paths, values) => print(labellingLines(await checkLabels(paths, values), values)),
});
