import type { StageDefinition } from '../definition';
import { CompactStage } from './stage';
import { TopTermsTable } from './top-terms';

export const compactDefinition: StageDefinition<'shard-tops', CompactStage> = {
  name: 'compact',
  input: 'shard-tops',
  purgesInput: false,
  // Its commits cost little, so they come often. While input is waiting, they would only publish outdated snapshots.
  commits: { intervalShare: 0.5, commitsBehindBacklog: false },
  memory: (plan) => plan.others,
  start({ settings }) {
    return async ({ readPublished }) => {
      const written = await readPublished?.('top-terms');
      return new CompactStage(settings, written && new TopTermsTable(written));
    };
  },
};
