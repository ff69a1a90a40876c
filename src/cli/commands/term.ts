import { termOptions } from '../../config/texts';
import { lookUpTerm } from '../../jobs/texts/term';
import { defineCommand } from '../command';
import { print, printJsonLines } from '../stdout';
import { describeAnswer } from '../term-answer';

export const command = defineCommand({
  summary:
    "Count any term or phrase by category and time, and show texts that have it: in files, in a run's folder, or with --brokers in the input topic.",
  operands: '<TERM> [FILE...]',
  example: 'chistream term "stopped working" reviews.jsonl.gz --time-field date',
  options: termOptions,
  async run([term, ...paths], values, given) {
    const answer = await lookUpTerm(term, paths, values, given);
    await (values.json ? printJsonLines([answer]) : print(describeAnswer(answer, process.stdout.isTTY)));
  },
});
