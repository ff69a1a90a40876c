import { fieldWeightsFrom, readOptionsFrom, surroundingsFrom } from '../../config/input';
import type { runOptions } from '../../config/jobs';
import {
  allocatorLimits,
  besideTexts,
  keptTextsMb,
  LEAST_KAFKA_RUN_MB,
  runGarbageLimits,
  threadsWithin,
} from '../../config/memory-plan';
import type { Values } from '../../config/option';
import { threadsFrom } from '../../config/resources';
import type { GivenKeys } from '../../config/settings';
import { trainerOptionsFrom } from '../../config/training';
import { OptionError } from '../../errors';
import { listFiles } from '../../formats/input/listing/files';
import { returnFreedMemory } from '../../ops/allocator';
import { limitGarbage } from '../../ops/garbage';
import { Progress } from '../../ops/progress';
import { InputMonitor } from '../../runtime/input-monitor';
import { prepareEncoder, withEncoder } from '../embeddings';
import { checkReadable } from '../reading';
import { Results, type Outcome } from '../results';
import { runInProcess } from './in-process';
import type { RunJob } from './run-job';

function checkInput(paths: string[], { inputTopic, brokers, test }: Values<typeof runOptions>): void {
  if (inputTopic === undefined && paths.length === 0) {
    throw new OptionError("missing required argument 'FILE'. Give files, or a topic with --brokers and --input-topic.");
  }
  if (inputTopic !== undefined && !brokers) throw new OptionError('--input-topic needs --brokers.');
  if (inputTopic !== undefined && paths.length > 0) {
    throw new OptionError(
      '--input-topic takes the place of files, as chistream never writes to it. Give one of the two.',
    );
  }
  listFiles(test ? [...paths, test] : paths);
}

/** The main job: top terms for each category and a classifier, from files into a run folder. */
export async function run(paths: string[], asked: Values<typeof runOptions>, given: GivenKeys): Promise<Outcome> {
  checkInput(paths, asked);
  if (asked.brokers && asked.memory < LEAST_KAFKA_RUN_MB) {
    throw new OptionError(
      `run --brokers has all stages and their buffers in one process, and cannot keep --memory ${asked.memory}. ` +
        `Give it at least ${LEAST_KAFKA_RUN_MB}, or run the services.`,
    );
  }
  const values = await withEncoder(asked);
  if (values.test && values.noTrain) {
    throw new OptionError('--test scores the classifier, which --no-train leaves out. Drop one of the two.');
  }
  const trainerOptions = values.noTrain
    ? undefined
    : trainerOptionsFrom(values, fieldWeightsFrom(values), values.memory);
  const read = { ...readOptionsFrom(values), ...surroundingsFrom(values), hashesTexts: values.test !== undefined };
  // A test file that cannot be used is better known before the fit than after it.
  if (values.test) await checkReadable(values.test, read);
  await prepareEncoder(values);
  limitGarbage(runGarbageLimits(values.memory));
  const textsMb = values.keepTexts ?? keptTextsMb(values.memory);
  const progress = new Progress();
  returnFreedMemory(allocatorLimits(values.memory), (sentence) => progress.say(sentence));
  return Results.write(values.out, async (results, stateDir) => {
    const job: RunJob = {
      paths,
      values,
      given,
      trainerOptions,
      results,
      stateDir,
      read,
      progress,
      monitor: new InputMonitor(progress),
      keptTextsMb: textsMb,
      stagesMb: besideTexts(values.memory, textsMb),
      threads: threadsWithin(values.memory, threadsFrom(values), 'counting'),
    };
    if (!values.brokers) return runInProcess(job);
    // kafkajs takes a while to load.
    const { runOverKafka } = await import('./over-kafka.js');
    return runOverKafka(job);
  });
}
