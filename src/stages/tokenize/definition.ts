import type { PipelineSettings } from '../../config/pipeline-settings';
import { USUAL_COMMITS, type StageDefinition } from '../definition';
import { KeyTable } from './key-table';
import { TokenizeStage, vocabulariesFor } from './stage';

export const tokenizeDefinition: StageDefinition<'reviews', TokenizeStage> = {
  name: 'tokenize',
  input: 'reviews',
  changelog: 'tokenize-changelog',
  purgesInput: false,
  commits: USUAL_COMMITS,
  memory: (plan) => plan.tokenize,
  start({ settings, sharedBytes }) {
    const vocabularies = vocabulariesFor(settings, sharedBytes);
    return async ({ store, partition, position, budgetBytes }) => {
      const keys = settings.scope?.upsert ? await KeyTable.open(store, partition) : undefined;
      return new TokenizeStage(settings, vocabularies, partition, position, budgetBytes, keys);
    };
  },
};

/** With --upsert, its store has the newest review of each key, and must be on disk. */
export function tokenizeDefinitionFor({ scope }: PipelineSettings): typeof tokenizeDefinition {
  return scope?.upsert ? { ...tokenizeDefinition, disk: { bufferBytes: () => 0 } } : tokenizeDefinition;
}
