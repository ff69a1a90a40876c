import { suggestOptions } from '../../config/labelling';
import { labellingLines } from '../../formats/output/to-label';
import { suggest } from '../../jobs/labelling/suggest';
import { defineCommand } from '../command';
import { print } from '../stdout';

export const command = defineCommand({
  summary:
    'List the records that are most worth a label: those that the model is least decided about, and no two alike.',
  operands: '<FILE...>',
  example: 'chistream suggest --model-dir results tickets.csv --count 100 --output csv > to-label.csv',
  options: suggestOptions,
  run: async (paths, values) => print(labellingLines(await suggest(paths, values), values)),
});
