import type { DataLoss, Failure } from '../../../errors';
import type { InputTopic, StageDefinition } from '../../../stages/definition';
import type { Sink } from '../../../stages/stage';
import type { Session } from '../client/connection/session';
import type { TopicPartition } from '../client/protocol/errors';
import type { Changelog, Deployment } from '../deployment/deployment';
import { type StageInput, stageInput } from '../deployment/stage-input';
import { type DecoderContext, type InputDecoder, messageDecoder } from './input-decoder';
import type { InputPosition } from './input-reader';
import { ReviewReader } from './review-reader';

/** How the tasks of one stage meet Kafka. */
export interface Wiring {
  deployment: Deployment;
  definition: StageDefinition;
  input: StageInput;
  /** Where a task has its state. */
  changelogOf?(task: number): Changelog;
  /** Where a task without a changelog begins. */
  resume(session: Session, where: TopicPartition): Promise<InputPosition>;
  openDecoder(context: DecoderContext): Promise<InputDecoder>;
  /** How the values for each of the stage's sinks become bytes. */
  encoders?: Map<Sink, (value: object) => Buffer>;
  /** What the loss of input means: a DataLoss halts the whole pipeline, and another error only this stage. */
  lossOfInput(error: DataLoss): Failure;
}

/** For a stage that reads a topic of the pipeline. */
export function pipelineWiring(deployment: Deployment, definition: StageDefinition<InputTopic>): Wiring {
  const { input, changelog } = definition;
  return {
    deployment,
    definition,
    input: stageInput(deployment, definition),
    changelogOf: changelog && ((task): Changelog => deployment.changelogOf(definition, task)),
    resume: async () => ({ offset: 0, readFrom: 0 }),
    openDecoder: async (context) =>
      input === 'reviews' ? ReviewReader.open(context) : messageDecoder(deployment, input),
    lossOfInput: (error) => error,
  };
}
