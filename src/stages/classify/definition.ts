import type { PipelineSettings } from '../../config/pipeline-settings';
import { EMBEDDED_AT_ONCE } from '../../embeddings/encoder';
import { type Source, type StageDefinition, USUAL_COMMITS } from '../definition';
import type { PublishedModel } from '../messages';
import { type AnswerOptions, ClassifyStage } from './stage';

export interface ClassifyOptions extends AnswerOptions {
  from: string;
  /** The --text-field flags. Without them, it reads the fields that the pipeline learns from, or else the usual ones. */
  textFields: string[];
  /** Is given each model that is to be served, and passes it on to `model`. */
  onModel(published: PublishedModel): void;
}

export function classifyDefinition(settings: PipelineSettings, options: ClassifyOptions): StageDefinition<Source> {
  const { from, to, textFields, onModel } = options;
  return {
    name: 'classify',
    input: { topic: from, fields: { textFields, preferredTextFields: settings.fields.textFields, unlabelled: true } },
    sinks: [to],
    purgesInput: false,
    commits: USUAL_COMMITS,
    mostInputs: settings.encoder && EMBEDDED_AT_ONCE,
    memory: (plan) => plan.others,
    start({ follow }) {
      follow('models', (served) => served.forEach(onModel));
      return async (task) => new ClassifyStage(options, task);
    },
  };
}
