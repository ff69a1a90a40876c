import { encodeModel } from '../../formats/model';
import type { ReadOptions } from '../../formats/options';
import type { Validation } from '../../formats/results';
import type { RunFolder } from '../../formats/run-folder';
import { NOT_MEASURED } from '../../formats/validations';
import type { Dispute } from '../../learn/assessment';
import type { GridResult } from '../../learn/grid-result';
import { parametersOf, varyingParameters } from '../../learn/hyperparameters';
import type { Progress } from '../../ops/progress';
import { fitFinalModel, type TrainingResult } from '../../stages/train/final-fit';
import type { Trial } from '../../stages/train/model-selection';
import type { TrainStage } from '../../stages/train/stage';
import type { Reliability } from '../../stats/reliability';
import { overall, type Overall, type Scores } from '../../stats/scores';
import { readReviews } from '../reading';

export interface TrainingReport {
  /** For summary.json. A split that has no examples is absent. */
  summary: {
    setting: string;
    seed: number;
    /** The examples that the model in model.bin was fitted to. */
    modelRows: number;
    train: Overall;
    validation?: Overall;
    test?: Overall;
    /** Of the confidence, on the test examples. */
    calibrationError?: number;
    fitSeconds: number;
    notes?: string[];
  };
  /** Of the test examples, or of the validation examples where there are none. */
  scores: Scores;
  reliability?: Reliability;
  disputes: Dispute[];
  validations: Validation[];
  /** The content of model.bin. */
  modelBytes: Buffer;
  /** Where several settings were compared. */
  grid?: GridResult;
}

export interface FinishOptions {
  testFile?: string;
  readOptions: ReadOptions;
  progress: Progress;
  /** The text fields that the reader chose. */
  fieldNames?: string[];
  /** Whether to report a grid even if it has one point. */
  asGrid?: boolean;
}

function gridOf({ trials, winner, test }: TrainingResult, seed: number, seconds: number): GridResult {
  const parameters = varyingParameters(trials.map(({ hyperparameters }) => hyperparameters));
  const points = trials.map(({ hyperparameters, name, train, validation, seconds }) => {
    const values = parametersOf(hyperparameters);
    return {
      setting: name,
      values: Object.fromEntries(parameters.map((key) => [key, values[key] ?? '-'])),
      train: train!,
      validation,
      seconds,
    };
  });
  return { parameters, points, best: trials.indexOf(winner), test: test?.rows ? test : undefined, seed, seconds };
}

/** Makes the final fit of a run, and writes the model and selected-terms.txt. */
export async function finishTraining(
  stage: TrainStage,
  folder: RunFolder,
  options: FinishOptions,
): Promise<TrainingReport> {
  const { testFile, readOptions, progress, fieldNames, asGrid = stage.options.grid.length > 1 } = options;
  const started = performance.now();
  const tell = ({ name, validation }: Trial): unknown =>
    progress.say(`${name}: validation F1 ${validation.rows > 0 ? validation.weightedF1.toFixed(4) : NOT_MEASURED}`);
  const result = await fitFinalModel(stage, {
    learnsAll: true,
    fieldNames,
    testReviews: testFile === undefined ? undefined : readReviews([testFile], readOptions),
    onTrial: asGrid ? tell : undefined,
  }).finally(() => progress.say());
  const { fitted, modelRows, train, validation, test, validations, disputes } = result;
  if (test) warnOfUnknownCategories(fitted.categories, test);
  const model = stage.modelOf(fitted, fieldNames);
  const modelBytes = encodeModel(model);
  folder.writeModel(modelBytes, model);

  const { seed } = stage.settings.split;
  const { notes } = stage.trainer;
  const fitSeconds = Math.round(performance.now() - started) / 1000;
  const scored = (scores?: Scores): Overall | undefined => (scores?.rows ? overall(scores) : undefined);
  const sides = { train, validation: scored(validation), test: scored(test) };
  const reliability = test?.rows ? test : undefined;
  return {
    summary: {
      setting: fitted.setting,
      seed,
      modelRows,
      ...sides,
      calibrationError: reliability?.calibrationError,
      fitSeconds,
      notes: notes.length > 0 ? notes : undefined,
    },
    scores: test?.rows ? test : validation,
    reliability,
    disputes,
    validations,
    modelBytes,
    grid: asGrid ? gridOf(result, seed, fitSeconds) : undefined,
  };
}

/** Labels that a model has never seen count as errors, which is easily mistaken for a bad model. */
export function warnOfUnknownCategories(known: string[], { categories }: Scores): void {
  const unknown = categories.filter(({ name }) => !known.includes(name));
  if (!unknown.length) return;
  const rows = unknown.reduce((sum, { support }) => sum + support, 0);
  const examples = `such as ${JSON.stringify(unknown[0].name)} (it has ${JSON.stringify(known[0])})`;
  process.stderr.write(
    `${rows} scored rows have categories that the model lacks, ${examples}. They count as errors.\n`,
  );
}
