import type { PipelineSettings } from '../../config/pipeline-settings';
import { embed } from '../../embeddings/encoder';
import { invariant } from '../../errors';
import { UNAVAILABLE } from '../../formats/records/field-paths';
import type { Labelled, Rejection } from '../../formats/review';
import { shortestSpanOf } from '../../formats/scope';
import { firstStepOf, stepOf } from '../../formats/window';
import type { ExampleBatch } from '../../learn/examples/batch';
import { leaveOut } from '../../learn/examples/left-out';
import type { Shares } from '../../learn/examples/sampling';
import type { Text } from '../../text/scanner';
import { Vocabularies } from '../../text/vocabulary';
import type { IncomingReview, InputReview } from '../messages';
import type { Commit, CommitWish, Output, Stage } from '../stage';
import { Batch, type CountedReview } from './batch';
import { storeKeyOf, type KeyTable } from './key-table';
import type { Tally } from './tally';

/** Vectors leave in pieces of about this many tokens, which the trainer can store as they are, each as one segment. */
const VECTOR_TOKENS = 150_000;

/** The vocabularies that the tokenize stages of one thread share. */
export function vocabulariesFor({ analysis, vectors }: PipelineSettings, budgetBytes: number): Vocabularies {
  return new Vocabularies({ ...analysis, learnStopwords: analysis.learnStopwords && vectors }, budgetBytes);
}

const isSameText = (a: Text, b: Text | undefined): boolean => a.toString() === b?.toString();

function isSameReview(a: CountedReview, b: CountedReview): boolean {
  const hasSameTexts = a.texts.length === b.texts.length && a.texts.every((text, i) => isSameText(text, b.texts[i]));
  return a.category === b.category && a.step === b.step && hasSameTexts;
}

/** Reads each review of one input partition once, for the shards' deltas and the trainer's vectors. */
export class TokenizeStage implements Stage<InputReview> {
  private batch?: Batch;
  private outputs: Output[] = [];
  private outputBytes = 0;
  /** Those of the outputs that have yet to get their embeddings. */
  private readonly unembedded: { examples: ExampleBatch; texts: Text[][] }[] = [];
  private rejected = 0;
  private from: number;
  /** The newest step of the whole input is this one or a later one. */
  private newestStep?: number;

  /** With --upsert it needs `keys`, and with --where a `tally`. `sampleShares` gives what the trainer has told. */
  constructor(
    private readonly settings: PipelineSettings,
    private readonly vocabularies: Vocabularies,
    private readonly source: number,
    private position: number,
    private readonly budgetBytes: () => number,
    private readonly keys?: KeyTable,
    private readonly tally?: Tally,
    private readonly sampleShares: () => Shares = () => new Map(),
  ) {
    this.from = position;
  }

  get commitWish(): CommitWish {
    if (!this.batch) return 'usual';
    const bytes = this.batch.countsBytes + this.outputBytes + (this.keys?.bytes ?? 0);
    return bytes > this.budgetBytes() || this.vocabularies.isSpent(this.batch.vocabulary) ? 'full' : 'usual';
  }

  async process(inputs: InputReview[], position: number): Promise<void> {
    invariant(position >= this.position, 'each part of the input is tokenized once, in order');
    const batch = this.openBatch();
    const storeKeys = this.keys && inputs.map((input) => ('texts' in input ? storeKeyOf(input.key!) : ''));
    if (storeKeys) await this.keys!.load(storeKeys.filter(Boolean));
    for (let i = 0; i < inputs.length; i++) {
      const input = inputs[i];
      if (!('texts' in input)) this.reject(input);
      else if (storeKeys) this.upsert(batch, storeKeys[i], input);
      else this.add(batch, input);
      if (batch.exampleTokens > VECTOR_TOKENS) this.closeExamples(batch);
    }
    batch.dropOldSteps();
    if (this.settings.encoder) await this.embedExamples(batch);
    this.position = position;
  }

  /**
   * Takes the vectors and dead letters that are pending. A runtime without transactions need not wait for the flush.
   */
  takeEarlyOutputs(): Output[] {
    if (this.batch) this.closeExamples(this.batch);
    const { outputs } = this;
    this.outputs = [];
    this.outputBytes = 0;
    return outputs;
  }

  /** Every shard gets a delta, even an empty one: it needs the totals, and the offsets must join up. */
  async flush(): Promise<Commit> {
    const outputs = this.takeEarlyOutputs();
    const { source, from, position: to, rejected } = this;
    for (const [partition, counts] of this.openBatch().counts().entries()) {
      const value = { source, from, to, rejected, ...counts };
      outputs.push({ topic: 'term-deltas', partition, key: String(source), value });
    }
    this.batch = undefined;
    this.from = to;
    this.rejected = 0;
    const changes = (await this.keys?.takeChanges(this.firstStep)) ?? [];
    if (!this.tally) return { outputs, changes };
    const { change, ...counts } = this.tally.flush();
    return { outputs, changes: [...changes, change], ...counts };
  }

  /** The window begins here or later, so reviews from before this step need not be sent. */
  private get firstStep(): number {
    return firstStepOf(this.settings.scope?.window, this.newestStep);
  }

  private openBatch(): Batch {
    this.batch ??= new Batch(this.settings, this.vocabularies.current(), () => this.newestStep);
    return this.batch;
  }

  /** The review with its step, unless that has left the window. A newer step moves the window and the trend. */
  private withinWindow(review: Labelled<Text>): CountedReview | undefined {
    const span = shortestSpanOf(this.settings.scope);
    if (!span) return review;
    const step = stepOf(span, review.time!);
    this.newestStep = Math.max(this.newestStep ?? step, step);
    return step < this.firstStep ? undefined : { category: review.category, texts: review.texts, step };
  }

  private add(batch: Batch, input: IncomingReview): void {
    this.tally?.add(input.isSkipped);
    const review = input.isSkipped ? undefined : this.withinWindow(input);
    if (review) batch.add(review);
  }

  private upsert(batch: Batch, key: string, input: IncomingReview): void {
    const keys = this.keys!;
    const earlier = keys.get(key);
    if (input.ifNew && !earlier) return this.reject(input.ifNew);
    this.tally?.add(input.isSkipped);
    const keepEarlier = (text: Text, field: number): Text =>
      isSameText(UNAVAILABLE, text) ? (earlier!.texts[field] ?? '') : text;
    const texts = input.ifNew ? input.texts.map(keepEarlier) : input.texts;
    const wanted = input.isDeletion ? undefined : this.withinWindow({ ...input, texts });
    // A change to a row's other columns must not cost a new model.
    if (earlier && wanted && isSameReview(earlier, wanted)) return;
    const review = wanted && { ...wanted, id: keys.nextId() };
    if (earlier && (earlier.step ?? Infinity) >= this.firstStep) batch.remove(earlier);
    if (review) batch.add(review);
    if (earlier || review) keys.set(key, review);
  }

  private reject(rejection: Rejection): void {
    this.rejected++;
    this.outputs.push({ topic: 'dead-letters', key: String(this.source), value: rejection });
    this.outputBytes += 2 * rejection.raw.length + 512;
  }

  private async embedExamples(batch: Batch): Promise<void> {
    this.closeExamples(batch);
    for (const { examples, texts } of this.unembedded.splice(0)) {
      examples.embeddings = await embed(this.settings, texts);
      this.outputBytes += 2 * examples.embeddings!.length;
    }
  }

  private closeExamples(batch: Batch): void {
    const { examples, texts } = batch.takeExamples();
    if (!examples) return;
    const { examples: value, rows } = leaveOut(examples, this.sampleShares(), this.settings.split.seed);
    if (texts.length > 0 && rows.length > 0) {
      this.unembedded.push({ examples: value, texts: Array.from(rows, (row) => texts[row]) });
    }
    this.outputs.push({ topic: 'vectors', key: String(this.source), value });
    this.outputBytes += 8 * value.tokens.length + 4 * value.terms.length;
  }
}
