import { embed } from '../../embeddings/encoder';
import type { BadRecord } from '../../formats/review';
import { abstaining, type Abstention, type Verdict } from '../../learn/predict/verdict';
import type { Text } from '../../text/scanner';
import type { SourceRecord, TaskContext } from '../definition';
import type { Commit, CommitWish, HeldInput, Sink, Stage } from '../stage';
import type { CurrentModel } from './current-model';

/** What a prediction takes in memory until it is committed, beside its key. */
const OUTPUT_BYTES = 600;

/** The usual reasons speak of counts. */
const REASONS: Record<string, string> = { tombstone: 'the record has no value', deletion: 'the record deletes a row' };

/** What classify writes for a record. */
export interface TopicPrediction {
  category: string | null;
  confidence: number;
  familiar?: boolean;
  labels?: Verdict['labels'];
  model: string;
  partition: number;
  offset: number;
  error?: string;
}

export interface AnswerOptions extends Abstention {
  to: Sink<TopicPrediction>;
  model: CurrentModel;
  /** Is told of each prediction once it is committed. */
  onPrediction(prediction: TopicPrediction): void;
}

const textsOf = (record: SourceRecord): Text[] => ('review' in record ? record.review.texts : []);
const sizeOf = (record: SourceRecord): number => textsOf(record).reduce((sum, text) => sum + text.length, OUTPUT_BYTES);
const describeError = ({ code, message }: BadRecord): string => `${code}: ${REASONS[code] ?? message}`;

/**
 * Writes one prediction for each record of one partition. It has no state, and holds its input until there is a model.
 */
export class ClassifyStage implements Stage<SourceRecord> {
  private readonly answers: { key: Buffer | null; prediction: TopicPrediction }[] = [];
  private outputBytes = 0;
  private waiting: SourceRecord[] = [];
  /** The position before the records that are waiting. */
  private doneBefore: number;
  private readonly stopListening: () => void;

  constructor(
    private readonly options: AnswerOptions,
    private readonly context: Pick<TaskContext, 'partition' | 'position' | 'budgetBytes' | 'wake'>,
  ) {
    this.doneBefore = context.position;
    this.stopListening = options.model.onChange(() => context.wake?.());
  }

  get commitWish(): CommitWish {
    return this.outputBytes > this.context.budgetBytes() / 4 ? 'full' : 'usual';
  }

  get held(): HeldInput | undefined {
    if (this.waiting.length === 0) return undefined;
    const canProceed = this.options.model.served !== undefined;
    const bytes = this.waiting.reduce((sum, input) => sum + sizeOf(input), 0);
    return {
      doneBefore: this.doneBefore,
      bytes,
      canProceed,
      waitsFor: canProceed ? undefined : 'there is no model yet',
    };
  }

  async process(inputs: SourceRecord[], position: number): Promise<void> {
    this.waiting = this.waiting.concat(inputs);
    if (this.options.model.served) await this.answer(this.waiting.splice(0));
    if (this.waiting.length === 0) this.doneBefore = position;
  }

  async flush(): Promise<Commit> {
    this.outputBytes = 0;
    const { to, onPrediction } = this.options;
    const answers = this.answers.splice(0);
    return {
      outputs: answers.map(({ key, prediction }) => to.record(key, prediction, this.context.partition)),
      changes: [],
      onCommitted: () => answers.forEach(({ prediction }) => onPrediction(prediction)),
    };
  }

  async close(): Promise<void> {
    this.stopListening();
  }

  private async answer(inputs: SourceRecord[]): Promise<void> {
    const { id: model, predictor } = this.options.model.served!;
    const { partition } = this.context;
    const records = inputs.map(textsOf);
    const verdicts = predictor.classify(records, await embed(predictor.settings, records));
    inputs.forEach((input, i) => {
      const { key, offset } = input;
      const verdict = abstaining(verdicts[i], this.options);
      const prediction: TopicPrediction =
        'error' in input
          ? { category: null, confidence: 0, model, partition, offset, error: describeError(input.error) }
          : { ...verdict, model, partition, offset };
      // A key is a view of a whole fetch, which must not stay in memory for its sake.
      this.answers.push({ key: key && Buffer.from(key), prediction });
      this.outputBytes += OUTPUT_BYTES + (key?.length ?? 0);
    });
  }
}
