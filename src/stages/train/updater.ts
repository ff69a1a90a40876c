import type { TrainerOptions } from '../../config/trainer-options';
import { ALL_SPLITS, VALIDATION } from '../../learn/examples/batch';
import { Corpus } from '../../learn/examples/corpus';
import { balancedSample, rowsPassing } from '../../learn/examples/sampling';
import { joinExcerpts, unpackSegment } from '../../learn/examples/segment';
import { memoryOf } from '../../learn/fitting/budget';
import type { FitContext } from '../../learn/fitting/context';
import type { Quality } from '../../learn/predict/assessment';
import type { FittedModel } from '../../learn/predict/fitted-model';
import { OngoingTraining, type Update } from '../../learn/training/ongoing';
import { drawSamples, SourceSample } from '../../learn/training/samples';
import { type Overall, overall } from '../../stats/scores';
import type { RowSnapshot } from './log/row-log';
import type { PinnedModel } from './pinned-model';
import type { Trainer } from './trainer';

/** So many held-out examples tell the F1 to about a hundredth. */
const RECENT_ROWS = 1000;
/** The examples of an interim fit. */
const INTERIM_ROWS = 50_000;

export interface JudgedUpdate extends Pick<Update, 'trials' | 'winner'> {
  /** The winner's model, if it is to be served. */
  published?: { fitted: FittedModel; quality: Quality };
  /** How the model that is served from now on does on the newest held-out examples. */
  recent: Overall;
}

/** The validation examples that came last, and none before the segment `fromNumber`. */
async function newestHeldOut(source: RowSnapshot, fromNumber: number): Promise<Corpus> {
  const corpus = new Corpus();
  for await (const content of source.newestFirst(fromNumber)) {
    const segment = unpackSegment(content);
    const rows = rowsPassing(segment, { splits: [VALIDATION], shares: source.shares }).slice(corpus.rows - RECENT_ROWS);
    corpus.add(joinExcerpts([{ segment, rows }]));
    if (corpus.rows === RECENT_ROWS) break;
  }
  return corpus;
}

/** The same context with a class-balanced sample of its examples, in memory. */
async function withFewExamples(context: FitContext): Promise<FitContext> {
  const { source, budget } = context;
  const few = balancedSample(source, { splits: ALL_SPLITS, shares: source.shares }, ({ rows }) => rows, INTERIM_ROWS);
  const sample = new SourceSample(source, balancedSample(source, few, memoryOf, budget.memory.reservoirBytes));
  await drawSamples(context, [sample]);
  return { ...context, source: sample.sourceOf(sample.filter), onOmission: () => undefined };
}

/** Makes a service's updates, and lets through a model that is no worse than the one being served. */
export class Updater {
  readonly training: OngoingTraining;

  constructor(
    private readonly trainer: Trainer,
    options: TrainerOptions,
    private readonly pinned: PinnedModel,
    private served?: FittedModel,
  ) {
    this.training = new OngoingTraining(options);
  }

  /** `removedRows` of the examples that the served model has learned from no longer count. */
  fitAll(source: RowSnapshot, removedRows: number): Promise<JudgedUpdate> {
    // However good that model is, it knows what it must forget.
    if (removedRows > 0) this.served = undefined;
    return this.trainer.work(source, 'kept', async (context) =>
      this.judge(await this.training.fitAll(context, source.tallies, removedRows), source),
    );
  }

  /** Fits to a small part of each category, at a cost that hardly grows with the source. */
  fitSome(source: RowSnapshot): Promise<JudgedUpdate> {
    return this.trainer.work(source, 'kept', async (context) =>
      this.judge(await this.training.fitAll(await withFewExamples(context), source.tallies, 0), source),
    );
  }

  /** `source` has the examples that came since the last update. */
  fitFresh(source: RowSnapshot): Promise<JudgedUpdate> {
    return this.trainer.work(source, 'continued', async (context) =>
      this.judge(await this.training.continueWith(context, source.rows), source),
    );
  }

  private async judge({ trials, winner, fitted }: Update, source: RowSnapshot): Promise<JudgedUpdate> {
    const toBeat = await this.served?.assess(this.training.validationCorpus);
    const isPublished = !toBeat || winner.validation.weightedF1 >= toBeat.scores().weightedF1;
    if (isPublished) this.served = fitted;
    const { model, fromNumber } = this.pinned.open() ?? { model: this.served!, fromNumber: 0 };
    const recent = overall((await model.assess(await newestHeldOut(source, fromNumber))).scores());
    const published = isPublished
      ? { fitted, quality: (await fitted.assess(this.training.validationCorpus)).quality() }
      : undefined;
    return { trials, winner, published, recent };
  }
}
