import { readOptionsFrom } from '../../config/input';
import { accessFrom, requireRegistry } from '../../config/kafka';
import type { Values } from '../../config/option';
import type { PipelineSettings } from '../../config/pipeline-settings';
import type { classifyOptions } from '../../config/services';
import { messageOf, OptionError, UsageError } from '../../errors';
import { readTopicFile } from '../../runtime/kafka/deployment/topics';
import { CurrentModel } from '../../stages/classify/current-model';
import { classifyDefinition, type ClassifyOptions } from '../../stages/classify/definition';
import type { TopicPrediction } from '../../stages/classify/stage';
import type { StageDefinition } from '../../stages/definition';
import type { PublishedModel } from '../../stages/messages';
import { Sink } from '../../stages/stage';
import type { Running } from './service';
import { loadEncoderOf, runStage } from './stages';

const FIRST_NOTICE_MS = 2000;
const NOTICE_MS = 30_000;
const NO_MODEL = 'waiting for a model: none has been published yet. Start the train service.';

/** The stage, with a replica around it that says which model it has, or that it has none. */
function define(
  settings: PipelineSettings,
  running: Running,
  asked: Pick<ClassifyOptions, 'from' | 'to' | 'textFields' | 'minConfidence' | 'rejectUnfamiliar'>,
): StageDefinition {
  if (!settings.vectors) {
    throw new UsageError(
      'this pipeline is set up with --no-train, so classify would never get a model. Run "chistream reset --yes --features all".',
    );
  }
  const { log, metrics } = running;
  const model = new CurrentModel();
  const waiting = metrics.gauge('waiting_for_model', '1 while classify has no model');
  waiting.set(1);
  for (const outcome of ['classified', 'abstained', 'unreadable']) metrics.predictions.inc({ outcome }, 0);
  running.waitsFor = () => (model.served ? undefined : NO_MODEL);
  const noteWait = (): void => {
    if (model.served) return;
    log.warn(NO_MODEL);
    setTimeout(noteWait, NOTICE_MS).unref();
  };
  setTimeout(noteWait, FIRST_NOTICE_MS).unref();

  const onModel = ({ model: bytes, isPinned }: PublishedModel): void => {
    try {
      if (model.use(bytes)) log.info({ model: model.served!.id, pinned: isPinned }, 'using a model');
      waiting.set(0);
    } catch (error) {
      log.error({ reason: messageOf(error) }, 'cannot read the model to serve; the one before it stays');
    }
  };
  return classifyDefinition(settings, {
    ...asked,
    model,
    onModel,
    onPrediction: (prediction) => metrics.sawPrediction(prediction),
  });
}

/** Runs one replica of classify until it is told to stop. */
export async function runClassify(values: Values<typeof classifyOptions>): Promise<void> {
  const { from, to, toFormat, minConfidence, rejectUnfamiliar } = values;
  if (from === undefined || to === undefined) {
    throw new OptionError(
      '--from TOPIC and --to TOPIC are required: the records to classify, and where the predictions go',
    );
  }
  if (values.brokers) requireRegistry(accessFrom(values), "classify looks up the producers' schemas there");
  const sink = new Sink<TopicPrediction>(to, toFormat === 'avro' ? readTopicFile('prediction.avsc') : undefined);
  const asked = { from, to: sink, textFields: readOptionsFrom(values).textFields, minConfidence, rejectUnfamiliar };
  await runStage('classify', values, async ({ settings }, running) => {
    await loadEncoderOf(settings, running);
    return define(settings, running, asked);
  });
}
