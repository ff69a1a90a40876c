import { type StageDefinition, type StageLayout, USUAL_COMMITS } from '../definition';
import type { PublishedModel } from '../messages';
import type { CurrentModel } from './current-model';
import { ClassifyStage } from './stage';

export interface ClassifyOptions {
  model: CurrentModel;
  minConfidence?: number;
  /** Is given each model that is to be served, and passes it on to `model`. */
  onModel(published: PublishedModel): void;
}

export const classifyLayout: StageLayout<'unlabelled'> = { name: 'classify', input: 'unlabelled' };

export function classifyDefinition({ model, minConfidence, onModel }: ClassifyOptions): StageDefinition<'unlabelled'> {
  return {
    ...classifyLayout,
    purgesInput: false,
    commits: USUAL_COMMITS,
    memory: (plan) => plan.others,
    start({ follow }) {
      follow('models', (served) => served.forEach(onModel));
      return async (task) => new ClassifyStage(model, minConfidence, task);
    },
  };
}
