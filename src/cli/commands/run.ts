import { runOptions } from '../../config/jobs';
import { run } from '../../jobs/run/run';
import { defineCommand } from '../command';
import { consoleSummary } from '../console-summary';

export const command = defineCommand({
  summary:
    'Do the whole job: top terms per category and a classifier. It needs no broker; with --brokers and --registry it runs over Kafka.',
  operands: '[FILE...]',
  example: 'chistream run reviews.jsonl.gz --out results --test held-out.jsonl.gz',
  options: runOptions,
  async run(paths, values, given) {
    process.stdout.write(consoleSummary(await run(paths, values, given)));
  },
});
