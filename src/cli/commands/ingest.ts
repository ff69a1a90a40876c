import { timeOptions } from '../../config/filter';
import { inputOptions } from '../../config/input';
import { kafkaOptions } from '../../config/kafka';
import { threadOptions } from '../../config/resources';
import { idFieldOptions } from '../../config/scope';
import { ingestOptions } from '../../config/settings';
import { ingest } from '../../jobs/kafka/input';
import { defineCommand } from '../command';

export const command = defineCommand({
  summary: 'Send files to the reviews topic. It resumes where it was interrupted, and a repeat adds nothing.',
  operands: '<FILE...>',
  example: 'chistream ingest Books_5.json.gz Toys_5.json.gz --brokers localhost:9092 --registry http://localhost:8081',
  options: { ...inputOptions, ...idFieldOptions, ...timeOptions, ...ingestOptions, ...threadOptions, ...kafkaOptions },
  async run(paths, values) {
    const { added, skipped, topic } = await ingest(paths, values);
    process.stdout.write(`${added} reviews added to ${topic}; ${skipped} were there already.\n`);
  },
});
