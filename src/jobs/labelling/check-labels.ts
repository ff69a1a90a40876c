import path from 'node:path';
import { refuseUnusedTimeFlags } from '../../config/filter';
import { fieldWeightsFrom, readOptionsFrom, surroundingsFrom } from '../../config/input';
import type { checkLabelsOptions } from '../../config/labelling';
import type { Values } from '../../config/option';
import { localSettingsFrom } from '../../config/settings';
import { trainerOptionsFrom } from '../../config/training';
import { EMBEDDED_AT_ONCE } from '../../embeddings/encoder';
import { OptionError } from '../../errors';
import { AS_WRITTEN } from '../../formats/input/options';
import type { ToLabel } from '../../formats/output/to-label';
import { writtenOf, type Written } from '../../formats/texts/block';
import { ALL_SPLITS, type ExampleBatch } from '../../learn/examples/batch';
import { Corpus } from '../../learn/examples/corpus';
import { exampleHashes } from '../../learn/examples/hashes';
import { prioritiesOf } from '../../learn/examples/priorities';
import { joinExcerpts } from '../../learn/examples/segment';
import type { FitContext } from '../../learn/fitting/context';
import { ProgressMeter } from '../../learn/fitting/progress';
import { range } from '../../learn/indices';
import { Lowest } from '../../learn/labelling/lowest';
import type { FittedModel } from '../../learn/predict/fitted-model';
import { validate } from '../../learn/predict/validation';
import { fitWithoutFold, FOLDS, type Folding } from '../../learn/training/folds';
import { planTraining } from '../../learn/training/plan';
import { Progress } from '../../ops/progress';
import { InputMonitor } from '../../runtime/input-monitor';
import type { TrainStage } from '../../stages/train/stage';
import { counted } from '../../text/counted';
import { prepareEncoder, withEncoder } from '../embeddings';
import { readReviews } from '../reading';
import { withTemporaryFolder } from '../temporary-folder';
import { embeddingExampleMaker, withTrainer } from '../training/feed';
import { trainerThreads } from '../training/host';
import { Spool } from './spool';

/** With more records, half as many folds find nearly as much. */
const MOST_ROWS_FOR_MANY_FOLDS = 20_000;
/** A fold's confidence is calibrated to about so many of its records. */
const CALIBRATED_ROWS = 2000;

interface Batch {
  examples: ExampleBatch;
  reviews: Written<string>[];
}

type Doubts = Lowest<ToLabel & { rank: number; key: string }>;

/** The records of one fold, a batch at a time. */
function* recordsOfFold(spool: Spool<Batch>, seed: number, { foldOf }: Folding, fold: number): Iterable<Batch> {
  for (const { examples, reviews } of spool.values()) {
    const priorities = prioritiesOf(exampleHashes(examples), seed);
    const rows = range(reviews.length).filter((row) => foldOf(priorities[row]) === fold);
    yield {
      examples: joinExcerpts([{ segment: { ...examples, priorities }, rows }]),
      reviews: Array.from(rows, (row) => reviews[row]),
    };
  }
}

async function judgeFold(fitted: FittedModel, batches: () => Iterable<Batch>, doubts: Doubts): Promise<void> {
  const corpus = new Corpus();
  for (const { examples } of batches()) {
    corpus.add(examples);
    if (corpus.rows >= CALIBRATED_ROWS) break;
  }
  await validate([{ fitted, corpus }]);
  for (const { examples, reviews } of batches()) {
    fitted.examplesOf(Corpus.of(examples)).forEach((example, row) => {
      const review = reviews[row];
      const scores = fitted.scoresOf(example);
      const rank = fitted.supportFor(review.category, scores);
      if (!doubts.wants(rank)) return;
      const verdict = fitted.verdictOf(example, scores);
      doubts.add({ review, verdict, rank, key: JSON.stringify([review.source, review.position, row]) });
    });
  }
}

/** Scores each record by a model of the other folds. */
async function findDoubts(trainer: TrainStage, spool: Spool<Batch>, doubts: Doubts, progress: Progress): Promise<void> {
  const { rows } = trainer.log.census;
  const count = rows <= MOST_ROWS_FOR_MANY_FOLDS ? FOLDS.toReport : FOLDS.toChoose;
  const folding: Folding = { count, foldOf: (priority) => (priority >>> 0) % count };
  const work = async (shown: FitContext): Promise<void> => {
    const context = { ...shown, progress: new ProgressMeter() };
    const [point] = (await planTraining(context, { ...trainer.options, purpose: 'ongoing' })).grid;
    for (const fold of range(count)) {
      progress.show(() => `checking fold ${fold + 1} of ${count}`);
      const fitted = await fitWithoutFold(context, point, ALL_SPLITS, folding, fold);
      await judgeFold(fitted, () => recordsOfFold(spool, context.seed, folding, fold), doubts);
    }
  };
  trainer.refuseUnlearnable(ALL_SPLITS);
  await trainer.trainer.work(trainer.log.snapshot('all'), 'disposed', work);
  progress.say(`${counted(rows, 'label')} checked, each by a model of the other ${count - 1} folds.`);
}

/** The records whose labels are most in doubt, the worst first. */
export async function checkLabels(paths: string[], values: Values<typeof checkLabelsOptions>): Promise<ToLabel[]> {
  const options = trainerOptionsFrom(values, fieldWeightsFrom(values), values.memory);
  if (options.grid.length > 1) throw new OptionError('check-labels fits one kind of model. Give each flag one value.');
  const read = { ...readOptionsFrom(values), ...surroundingsFrom(values), ...AS_WRITTEN, idField: values.idField };
  refuseUnusedTimeFlags(read, read);
  const settings = localSettingsFrom({ ...(await withEncoder(values)), split: [80, 20, 0] }, read);
  await prepareEncoder(settings);
  const progress = new Progress();
  const host = { threads: trainerThreads(values) };
  const say = (sentence: string): void => progress.say(sentence);
  const reading = { monitor: new InputMonitor(progress), mostRecords: settings.encoder && EMBEDDED_AT_ONCE };
  const doubts: Doubts = new Lowest(values.count);

  await withTemporaryFolder((stateDir) =>
    withTrainer({ settings, options, host, say, stateDir }, async (trainer, driver) => {
      const spool = new Spool<Batch>(path.join(stateDir, 'records'));
      const makeExamples = embeddingExampleMaker(settings);
      for await (const reviews of readReviews(paths, read, reading)) {
        const examples = await makeExamples(reviews);
        spool.add({ examples, reviews: reviews.map(writtenOf) });
        await driver.send('vectors', [examples]);
      }
      await findDoubts(trainer, spool, doubts, progress);
    }),
  );
  return doubts.sorted();
}
