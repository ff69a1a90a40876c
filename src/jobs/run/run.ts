import { fieldWeightsFrom, readOptionsFrom } from '../../config/input';
import type { runOptions } from '../../config/jobs';
import type { Values } from '../../config/option';
import { threadsFrom } from '../../config/resources';
import type { GivenKeys } from '../../config/settings';
import { trainerOptionsFrom } from '../../config/training';
import { OptionError } from '../../errors';
import { listFiles } from '../../formats/files';
import { Progress } from '../../ops/progress';
import { InputMonitor } from '../../runtime/input-monitor';
import { Results, type Outcome } from '../results';
import { withStateFolder } from '../state-folder';
import { runInProcess } from './in-process';
import type { RunJob } from './run-job';

/** The main job: top terms for each category and a classifier, from files into a run folder. */
export async function run(paths: string[], values: Values<typeof runOptions>, given: GivenKeys): Promise<Outcome> {
  listFiles(values.test ? [...paths, values.test] : paths);
  if (values.test && values.noTrain) {
    throw new OptionError('--test scores the classifier, which --no-train leaves out. Drop one of the two.');
  }
  const trainerOptions = values.noTrain
    ? undefined
    : trainerOptionsFrom(values, fieldWeightsFrom(values), values.memory);
  const results = new Results(values.out);
  const progress = new Progress();
  return withStateFolder(values.out, async (stateDir) => {
    const job: RunJob = {
      paths,
      values,
      given,
      trainerOptions,
      results,
      stateDir,
      read: readOptionsFrom(values),
      progress,
      monitor: new InputMonitor(progress),
      threads: threadsFrom(values),
    };
    if (!values.brokers) return runInProcess(job);
    // kafkajs takes a while to load.
    const { runOverKafka } = await import('./over-kafka.js');
    return runOverKafka(job);
  });
}
