import path from 'node:path';
import { rejectionOf } from '../../formats/review';
import type { Logger } from '../../ops/log';
import type { Metrics } from '../../ops/metrics';
import { admitCategory } from '../../stages/category-limit';
import { CompactStage } from '../../stages/compact';
import { CountStage } from '../../stages/count/stage';
import type { Messages } from '../../stages/messages';
import type { Stage } from '../../stages/stage';
import { StoredNames } from '../../stages/stored-names';
import { TokenizeStage, vocabulariesFor, type TokenizeInput } from '../../stages/tokenize';
import type { KafkaRecord } from './client/record-batch';
import type { Pipeline } from './pipeline';
import { rawOf, ReviewDecoder } from './review-decoder';
import type { StageContext, TaskPlan } from './task';

/** Of tokenize's memory, what its tasks' shared vocabulary may take. */
export const VOCABULARY_SHARE = 0.3;
/** Of a shard's memory, what its store may buffer. */
const BUFFER_SHARE = 0.2;

/** Puts a stage behind something that turns records into its input. */
function reading<Input>(
  stage: Stage<Input>,
  inputsOf: (records: KafkaRecord[]) => Input[] | Promise<Input[]>,
  flush = stage.flush.bind(stage),
): Stage<KafkaRecord> {
  return {
    process: async (records, position) => stage.process(await inputsOf(records), position),
    get full() {
      return stage.full;
    },
    get due() {
      return stage.due;
    },
    flush,
  };
}

function decoding<T extends keyof Messages>(pipeline: Pipeline, topic: T, stage: Stage<Messages[T]>): Stage<KafkaRecord> {
  return reading(stage, (records) => records.map(({ value }) => pipeline.codec.decode(topic, value)));
}

/** `budgetBytes` is for the vocabulary that the tasks share. */
export function tokenizePlan(pipeline: Pipeline, budgetBytes: number, metrics: Metrics, log: Logger): TaskPlan {
  const vocabularies = vocabulariesFor(pipeline.settings, budgetBytes);
  const open = async ({ store, partition, position, budgetBytes, beat, signal }: StageContext): Promise<Stage<KafkaRecord>> => {
    const stage = new TokenizeStage(pipeline.settings, vocabularies, partition, position, budgetBytes);
    const decoder = new ReviewDecoder(pipeline, pipeline.settings.fields);
    const categories = await StoredNames.open(store);
    const waiting = (error: Error): void => {
      beat();
      metrics.retries.inc({ target: 'registry' });
      log.warn({ partition, reason: error.message }, 'waiting for the schema registry');
    };
    const inputOf = ({ offset, value }: KafkaRecord): TokenizeInput => {
      try {
        const review = decoder.decode(value);
        admitCategory(categories, review.category);
        return review;
      } catch (error) {
        return { ...rejectionOf(error, `${pipeline.name('reviews')}/${partition}`, offset, ''), raw: rawOf(value) };
      }
    };
    const inputsOf = async (records: KafkaRecord[]): Promise<TokenizeInput[]> => {
      await decoder.prepare(records, waiting, signal);
      return records.map(inputOf);
    };
    return reading(stage, inputsOf, async () => ({ outputs: (await stage.flush()).outputs, changes: categories.takeChanges() }));
  };
  return { stage: 'tokenize', open };
}

export function countPlan(pipeline: Pipeline, stateDir: string, metrics: Metrics): TaskPlan {
  const onScan = (): void => metrics.fullScans.inc();
  return {
    stage: 'count',
    folder: path.join(stateDir, pipeline.name('count')),
    bufferShare: BUFFER_SHARE,
    async open({ store, partition, budgetBytes }) {
      return decoding(pipeline, 'term-deltas', await CountStage.open(store, pipeline.settings, partition, { budgetBytes, onScan }));
    },
  };
}

export function compactPlan(pipeline: Pipeline): TaskPlan {
  return { stage: 'compact', open: () => Promise.resolve(decoding(pipeline, 'shard-tops', new CompactStage(pipeline.settings))) };
}

export function trainPlan(pipeline: Pipeline, stateDir: string, openStage: (context: StageContext) => Promise<Stage<Messages['vectors']>>): TaskPlan {
  return {
    stage: 'train',
    folder: path.join(stateDir, pipeline.name('train')),
    open: async (context) => decoding(pipeline, 'vectors', await openStage(context)),
  };
}
