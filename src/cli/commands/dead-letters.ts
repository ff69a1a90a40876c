import { timeOptions } from '../../config/filter';
import { fieldOptions } from '../../config/input';
import { kafkaOptions } from '../../config/kafka';
import { toggle } from '../../config/option';
import { timeFieldOptions } from '../../config/scope';
import { listDeadLetters, replayDeadLetters } from '../../jobs/kafka/input';
import { sayOnStderr } from '../../ops/say';
import { defineCommand } from '../command';
import { printJsonLines } from '../stdout';

export const command = defineCommand({
  summary: 'List the rejected records as JSON lines, or send again those that can be read now.',
  example: 'chistream dead-letters --brokers localhost:9092 --replay --category Books',
  options: {
    replay: toggle('read each again, with the field flags given here; none is ever sent twice'),
    ...fieldOptions,
    ...timeFieldOptions,
    ...timeOptions,
    ...kafkaOptions,
  },
  async run(_, values) {
    if (!values.replay) return listDeadLetters(values, printJsonLines);
    const { replayed, left, reason } = await replayDeadLetters(values);
    process.stdout.write(`${replayed} replayed; ${left} still cannot be read.\n`);
    if (reason) sayOnStderr(`The first of those: ${reason}.`);
  },
});
