import { predictOptions } from '../../config/jobs';
import { predictAll } from '../../jobs/predict/predict';
import { defineCommand } from '../command';
import { print } from '../stdout';

export const command = defineCommand({
  summary:
    'Classify texts: a JSON line {category, confidence, scores, terms, line, id} for each record of the files or of stdin.',
  operands: '[FILE...]',
  example: 'echo "The strings stay in tune" | chistream predict --model-dir results',
  options: predictOptions,
  async run(paths, values) {
    for await (const lines of predictAll(paths, values)) await print(lines);
  },
});
