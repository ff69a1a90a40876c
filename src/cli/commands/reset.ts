import { toggle } from '../../config/option';
import { setupOptions } from '../../config/settings';
import { UsageError } from '../../errors';
import { resetPipeline } from '../../jobs/kafka/setup';
import { defineCommand } from '../command';

export const command = defineCommand({
  summary:
    'Delete the counts, snapshots and models, so that the services process the input again. Flags that are given replace the stored settings.',
  example: 'chistream reset --brokers localhost:9092 --yes --stem',
  options: {
    yes: toggle('confirm the deletion'),
    all: toggle('delete PREFIX.reviews, the dead letters and the settings too; never an --input-topic'),
    ...setupOptions,
  },
  async run(_, values, given) {
    const { all, prefix } = values;
    const doomed = all ? 'every topic' : 'the counts, snapshots and models';
    if (!values.yes) throw new UsageError(`this deletes ${doomed} of "${prefix}". Stop its services, then add --yes.`);
    await resetPipeline(values, given);
    process.stdout.write(
      `Deleted ${doomed} of "${prefix}".${all ? '' : ' Start the services to process the input again.'}\n`,
    );
  },
});
