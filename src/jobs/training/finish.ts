import type { RunAssessment } from '../../formats/assessment';
import { encodeModel } from '../../formats/output/model';
import type { ReadOptions } from '../../formats/input/options';
import type { Validation } from '../../formats/results';
import type { Rejection } from '../../formats/review';
import { NOT_MEASURED } from '../../formats/validations';
import { Predictor } from '../../learn/predict/predictor';
import type { GridResult } from '../../learn/training/grid-result';
import { parametersOf, varyingParameters } from '../../learn/training/hyperparameters';
import type { Training } from '../../learn/training/train';
import type { Progress } from '../../ops/progress';
import type { Trial } from '../../learn/training/model-selection';
import { validationsOfJob } from '../../stages/train/publication';
import type { TrainStage } from '../../stages/train/stage';
import { overall, type Overall, type Scores } from '../../stats/scores';
import type { InputMonitor } from '../../runtime/input-monitor';
import type { Results } from '../results';
import { DisputeList } from './disputes';
import { doubtsAbout, scoreFiles, type TestFileFacts } from './testing';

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
    /** Where the scores are from folds, their number. */
    folds?: number;
    /** Of the confidence, on the test examples. */
    calibrationError?: number;
    fitSeconds: number;
    notes?: string[];
    testFile?: TestFileFacts;
    /** Why the scores may mislead. */
    doubts?: string[];
  };
  /** Absent if no example was held out. */
  assessment?: RunAssessment;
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
  /** What has watched the training files being read. */
  training: InputMonitor;
  /** Whether to report a grid even if it has one point. */
  asGrid?: boolean;
}

function gridOf({ trials, winner }: Training, test: Scores | undefined, seed: number, seconds: number): GridResult {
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
  results: Results,
  options: FinishOptions,
): Promise<TrainingReport> {
  const { testFile, readOptions, progress, training: monitor, asGrid = stage.options.grid.length > 1 } = options;
  const started = performance.now();
  const tell = ({ name, validation }: Trial): unknown =>
    progress.say(`${name}: validation F1 ${validation.rows > 0 ? validation.weightedF1.toFixed(4) : NOT_MEASURED}`);
  const request = { purpose: 'final', hasOwnTest: testFile !== undefined, onTrial: asGrid ? tell : undefined } as const;
  const training = await stage.train(request).finally(() => progress.say());
  const { fitted, modelRows, validation } = training;
  const model = stage.modelOf(fitted, monitor.textFields);
  const kept = await results.keptTexts();
  const disputed = kept && new DisputeList();
  disputed?.addKept(kept!.blocks, training.examined!, stage.settings);
  const watching = {
    disputed,
    seen: monitor.seen.size > 0 ? monitor.seen : undefined,
    onRejected: (rejections: Rejection[]) => results.addRejections(rejections),
  };
  const tested =
    testFile === undefined
      ? undefined
      : await scoreFiles(new Predictor(fitted, model), [testFile], readOptions, watching);
  const test = tested?.assessment.scores() ?? training.test;
  const scores = test?.rows ? test : validation;
  const doubts = doubtsAbout(scores, fitted.categories, tested?.facts);
  progress.say(...doubts);
  const modelBytes = encodeModel(model);
  results.folder.writeModel(modelBytes, model);

  const { seed } = stage.settings.split;
  const { notes } = stage.trainer;
  const fitSeconds = Math.round(performance.now() - started) / 1000;
  const scored = (scores?: Scores): Overall | undefined => (scores?.rows ? overall(scores) : undefined);
  const sides = { train: training.train!, validation: scored(validation), test: scored(test) };
  const quality = tested && test?.rows ? tested.assessment.quality() : training.quality!;
  const trainingShare = training.trainingRows / stage.log.census.rows;
  return {
    summary: {
      setting: fitted.setting,
      seed,
      modelRows,
      ...sides,
      folds: training.folds,
      calibrationError: test?.rows ? test.calibrationError : undefined,
      fitSeconds,
      notes: notes.length > 0 ? notes : undefined,
      testFile: tested?.facts,
      doubts: doubts.length > 0 ? doubts : undefined,
    },
    assessment:
      quality.rows > 0
        ? { ...quality, split: test?.rows ? 'test' : 'validation', trainingShare, disputes: disputed?.result() }
        : undefined,
    validations: validationsOfJob(training, stage.log.census.rows),
    modelBytes,
    grid: asGrid ? gridOf(training, test, seed, fitSeconds) : undefined,
  };
}
