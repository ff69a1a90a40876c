import type { runOptions } from '../../config/jobs';
import type { Values } from '../../config/option';
import type { PipelineSettings } from '../../config/pipeline-settings';
import { checkScopeOfFiles } from '../../config/scope';
import { settingsFrom, type Existing, type GivenKeys } from '../../config/settings';
import type { TrainerOptions } from '../../config/trainer-options';
import { refuseUnfit } from '../../config/training';
import { InputError } from '../../errors';
import type { ReadOptions } from '../../formats/input/options';
import { canCompare, type Snapshot } from '../../formats/results';
import type { Progress } from '../../ops/progress';
import type { InputMonitor } from '../../runtime/input-monitor';
import { snapshotFeaturesFor } from '../../stages/train/definition';
import type { TrainStage } from '../../stages/train/stage';
import type { Results } from '../results';
import { finishTraining, type TrainingReport } from '../training/finish';

/** One call of `run`, with or without a broker. */
export interface RunJob {
  paths: string[];
  values: Values<typeof runOptions> & Pick<PipelineSettings, 'encoder'>;
  given: GivenKeys;
  read: ReadOptions;
  /** Absent with --no-train. */
  trainerOptions?: TrainerOptions;
  progress: Progress;
  monitor: InputMonitor;
  results: Results;
  /** An empty folder, for the vocabulary and the examples that do not fit in memory. */
  stateDir: string;
  /** The budget for the texts in the folder, and what that leaves of --memory. */
  keptTextsMb: number;
  stagesMb: number;
  /** The most worker threads. */
  threads: number;
}

export function settingsOfRun(
  { paths, values, given, trainerOptions }: RunJob,
  existing: Existing = {},
): PipelineSettings {
  const { stored } = existing;
  // A pipeline that writes vectors serves a run without training as well.
  const needs = trainerOptions
    ? { vectors: true, features: stored ? undefined : snapshotFeaturesFor(trainerOptions) }
    : { vectors: stored?.vectors ?? false };
  // Where there are files, --category labels them, and not whatever else reaches the topic.
  const category = values.inputTopic === undefined ? stored?.fields.category : values.category;
  const settings = settingsFrom({ ...values, category }, given, needs, existing);
  if (paths.length > 0) checkScopeOfFiles(settings.scope, { getTimestamps: Boolean(values.brokers) });
  if (trainerOptions) refuseUnfit(settings, trainerOptions);
  return settings;
}

/** Only a run with a trend comes so far with fewer than two categories. It then has no model. */
export function canTrain({ values, progress, trainerOptions }: RunJob, snapshot: Snapshot): boolean {
  if (!trainerOptions) return false;
  if (canCompare(snapshot)) return true;
  if (values.test !== undefined) {
    throw new InputError(
      '--test scores the classifier, and that needs two categories. Name their field with --category-field.',
    );
  }
  progress.say('No classifier is trained, since that needs two categories.');
  return false;
}

/** Makes the final fit of a trainer that has had all vectors and the last snapshot, and writes its model. */
export function finishRunTraining(
  { values, read, progress, monitor, results }: RunJob,
  trainer: TrainStage,
): Promise<TrainingReport> {
  return finishTraining(trainer, results, {
    testFile: values.test,
    readOptions: read,
    progress,
    training: monitor,
  });
}
