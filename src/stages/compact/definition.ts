import type { StageDefinition } from '../definition';
import { CompactStage } from './stage';
import { TopTermsTable } from './top-terms';

export const compactDefinition: StageDefinition<'shard-tops', CompactStage> = {
  name: 'compact',
  input: 'shard-tops',
  purgesInput: false,
  // A snapshot is committed at once, so other commits only move its offset. Behind a backlog it would be outdated.
  commits: { intervalShare: 4, commitsBehindBacklog: false },
  memory: (plan) => plan.others,
  start({ settings }) {
    return async ({ readPublished }) => {
      const written = await readPublished?.('top-terms');
      return new CompactStage(settings, written && new TopTermsTable(written));
    };
  },
};
