import type { PipelineSettings } from '../../config/pipeline-settings';
import { EMBEDDED_AT_ONCE } from '../../embeddings/encoder';
import { hasRemovals } from '../../formats/scope';
import type { Shares } from '../../learn/examples/sampling';
import { type StageDefinition, type StageLayout, USUAL_COMMITS } from '../definition';
import { KeyTable } from './key-table';
import { TokenizeStage, vocabulariesFor } from './stage';
import { Tally } from './tally';

export const tokenizeLayout: StageLayout<'reviews'> = {
  name: 'tokenize',
  input: 'reviews',
  changelog: 'tokenize-changelog',
};

export function tokenizeDefinition({
  scope,
  fields,
  encoder,
}: PipelineSettings): StageDefinition<'reviews', TokenizeStage> {
  return {
    ...tokenizeLayout,
    purgesInput: false,
    commits: USUAL_COMMITS,
    mostInputs: encoder && EMBEDDED_AT_ONCE,
    memory: (plan) => plan.tokenize,
    // With --upsert, its store has the newest review of each key.
    disk: scope?.upsert ? { bufferBytes: () => 0 } : undefined,
    start({ settings, sharedBytes, follow }) {
      const vocabularies = vocabulariesFor(settings, sharedBytes);
      let shares: Shares = new Map();
      if (settings.vectors && !hasRemovals(scope)) {
        follow('sample-shares', ([newest = shares]) => {
          shares = newest;
        });
      }
      return async ({ store, partition, position, budgetBytes }) => {
        const keys = scope?.upsert ? await KeyTable.open(store, partition) : undefined;
        const tally = fields.where && (await Tally.open(store));
        return new TokenizeStage(settings, vocabularies, partition, position, budgetBytes, keys, tally, () => shares);
      };
    },
  };
}
