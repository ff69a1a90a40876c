import { toggle } from '../../config/option';
import { setupOptions } from '../../config/settings';
import { listNeeds, setUpPipeline } from '../../jobs/kafka/setup';
import { counted } from '../../text/counted';
import { defineCommand } from '../command';

export const command = defineCommand({
  summary:
    'Check the topics that exist, create the others, register the schemas and store the analysis settings. It is safe to repeat.',
  example: 'chistream setup --brokers localhost:9092 --registry http://localhost:8081 --partitions 8',
  options: {
    print: toggle('change nothing; print the topics and ACLs, as commands for an administrator'),
    ...setupOptions,
  },
  async run(_, values, given) {
    if (values.print) {
      process.stdout.write(await listNeeds(values, given));
      return;
    }
    const { inputTopic, partitions, top, analysis } = await setUpPipeline(values, given);
    const layout = inputTopic
      ? `it reads ${inputTopic}, with ${counted(partitions, 'shard')}`
      : counted(partitions, 'partition');
    const brief = `${layout}, the ${analysis.tokenizer} tokeniser, ${analysis.stopwords.length} stop words, top ${top}`;
    process.stdout.write(`"${values.prefix}" is set up: ${brief}.\n`);
  },
});
