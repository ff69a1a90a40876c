import { setup } from '../../runtime/kafka/setup';
import { defineCommand } from '../command';
import { accessFrom } from '../kafka';
import { setupFlags, setupRequestFrom } from '../setup-flags';

export const command = defineCommand({
  summary: 'Create the topics, register the schemas and store the analysis settings. It is safe to repeat.',
  example: 'chistream setup --brokers localhost:9092 --registry http://localhost:8081 --partitions 8',
  flags: setupFlags,
  async run(_, flags, given) {
    const { settings } = await setup(accessFrom(flags), setupRequestFrom(flags, given));
    const { partitions, top, analysis } = settings;
    const brief = `${partitions} partitions, the ${analysis.tokenizer} tokeniser, ${analysis.stopwords.length} stop words, top ${top}`;
    process.stdout.write(`"${flags.prefix}" is set up: ${brief}.\n`);
  },
});
