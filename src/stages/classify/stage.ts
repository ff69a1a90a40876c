import { abstaining } from '../../learn/fitted-model';
import type { TaskContext } from '../definition';
import type { TopicPrediction, Unlabelled } from '../messages';
import type { Commit, HeldInput, Output, Stage } from '../stage';
import type { CurrentModel } from './current-model';

/** What a prediction takes in memory until it is committed, beside its key. */
const OUTPUT_BYTES = 600;

const sizeOf = (input: Unlabelled): number =>
  'texts' in input ? input.texts.reduce((sum, text) => sum + text.length, OUTPUT_BYTES) : OUTPUT_BYTES;

/**
 * Writes one prediction for each record of one partition. It has no state, and holds its input until there is a model.
 */
export class ClassifyStage implements Stage<Unlabelled> {
  private readonly outputs: Output[] = [];
  private outputBytes = 0;
  private waiting: Unlabelled[] = [];
  /** The position before the records that are waiting. */
  private doneBefore: number;
  private readonly stopListening: () => void;

  constructor(
    private readonly model: CurrentModel,
    private readonly minConfidence: number | undefined,
    private readonly context: Pick<TaskContext, 'partition' | 'position' | 'budgetBytes' | 'wake'>,
  ) {
    this.doneBefore = context.position;
    this.stopListening = model.onChange(() => context.wake?.());
  }

  get full(): boolean {
    return this.outputBytes > this.context.budgetBytes() / 4;
  }

  get held(): HeldInput | undefined {
    if (this.waiting.length === 0) return undefined;
    const canProceed = this.model.served !== undefined;
    const bytes = this.waiting.reduce((sum, input) => sum + sizeOf(input), 0);
    return {
      doneBefore: this.doneBefore,
      bytes,
      canProceed,
      waitsFor: canProceed ? undefined : 'there is no model yet',
    };
  }

  process(inputs: Unlabelled[], position: number): void {
    this.waiting = this.waiting.concat(inputs);
    if (this.model.served) this.answer(this.waiting.splice(0));
    if (this.waiting.length === 0) this.doneBefore = position;
  }

  async flush(): Promise<Commit> {
    this.outputBytes = 0;
    return { outputs: this.outputs.splice(0), changes: [] };
  }

  async close(): Promise<void> {
    this.stopListening();
  }

  private answer(inputs: Unlabelled[]): void {
    const { id: model, predictor } = this.model.served!;
    const { partition } = this.context;
    const verdicts = predictor.classify(inputs.map((input) => ('texts' in input ? input.texts : [])));
    inputs.forEach((input, i) => {
      const { key, offset } = input;
      const { category, confidence } = abstaining(verdicts[i], this.minConfidence);
      const value: TopicPrediction =
        'error' in input
          ? { category: null, confidence: 0, model, partition, offset, error: input.error }
          : { category, confidence, model, partition, offset };
      // A key is a view of a whole fetch, which must not stay in memory for its sake.
      this.outputs.push({ topic: 'predictions', key: key && Buffer.from(key), value });
      this.outputBytes += OUTPUT_BYTES + (key?.length ?? 0);
    });
  }
}
