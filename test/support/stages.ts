import type { PipelineSettings } from '../../src/config/pipeline-settings';
import type { Delta } from '../../src/stages/messages';
import { TokenizeStage, vocabulariesFor } from '../../src/stages/tokenize/stage';
import { labelSetOf } from '../../src/text/label-sets';
import type { PlainReview } from './reference';

export const settingsWith = (changes: Partial<PipelineSettings> = {}): PipelineSettings => ({
  analysis: { tokenizer: 'classic', stopwords: [], learnStopwords: false, stem: false, ngrams: 1 },
  split: { seed: 1, shares: [64, 16, 20] },
  fields: { textFields: [] },
  joinFields: false,
  partitions: 1,
  top: 5,
  features: 10,
  vectors: false,
  ...changes,
});

export const inputsOf = (reviews: PlainReview[]) =>
  reviews.map(({ category, reviewText }) => ({ category: labelSetOf(category.split('|')), texts: [reviewText] }));

/** Returns the function from the next reviews of one input partition to each shard's delta. */
export function deltaMaker(settings: PipelineSettings, source = 0) {
  const stage = new TokenizeStage(settings, vocabulariesFor(settings, Infinity), source, 0, () => Infinity);
  let position = 0;
  return async (reviews: PlainReview[]) => {
    position += reviews.length;
    await stage.process(inputsOf(reviews), position);
    return (await stage.flush()).outputs
      .filter(({ topic }) => topic === 'term-deltas')
      .map(({ value }) => value as Delta);
  };
}
