import { kafkaOptions } from '../../config/kafka';
import { optional, toggle } from '../../config/option';
import { text } from '../../config/schemas';
import { listModels, type ListedModel } from '../../jobs/kafka/models';
import { sayOnStderr } from '../../ops/say';
import { defineCommand } from '../command';
import { printJsonLines } from '../stdout';

function lineOf({ id, time, categories, quality, served, pinned }: ListedModel): string {
  const state = pinned ? '  served, pinned' : served ? '  served' : '';
  return `${id}  ${new Date(time).toISOString()}  ${categories} categories${quality ? `  ${quality}` : ''}${state}\n`;
}

export const command = defineCommand({
  summary: 'List the recent models, newest first, and choose which one serve and classify use.',
  example: 'chistream models --brokers localhost:9092 --pin 3f9a1c',
  options: {
    pin: optional('ID', 'serve this model, whatever is published later; the start of its id is enough', text),
    unpin: toggle('serve the newest model again'),
    json: toggle('print a line of JSON for each'),
    ...kafkaOptions,
  },
  async run(_, values) {
    const models = await listModels(values);
    if (models.length === 0) sayOnStderr('There is no model yet. One comes once a trainer has validated it.');
    if (values.json) await printJsonLines(models);
    else process.stdout.write(models.map(lineOf).join(''));
  },
});
