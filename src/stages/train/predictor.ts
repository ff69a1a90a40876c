import type { Model } from '../../formats/model';
import type { Review } from '../../formats/review';
import { Corpus } from '../../learn/corpus';
import { Pipeline, type Prediction } from '../../learn/pipeline';
import { Confusion, type Scores } from '../../stats/scores';
import { rowMaker, type RowSettings } from '../rows';

export type { Prediction };

type Labelled = Pick<Review, 'category' | 'texts'>;
type Analysed = Omit<RowSettings, 'split'>;

function corpusMaker({ analysis, joinFields }: Analysed): (reviews: Labelled[]) => Corpus {
  const makeRows = rowMaker({ analysis, joinFields, split: { seed: 0, shares: [0, 0, 100] } });
  return (reviews) => Corpus.of(makeRows(reviews));
}

/** Returns the function from records, each with a text for each of the model's fields, to their predictions. */
export function predictor(model: Model): (records: string[][]) => Prediction[] {
  const pipeline = Pipeline.restore(model);
  const makeCorpus = corpusMaker(model);
  // A field that was empty in every training row has no terms, and a single field takes whatever text there is.
  const fields = [...new Set(model.space.fields)].sort((a, b) => a - b);
  const arranged = (texts: string[]): string[] => {
    if (fields.length !== 1 && texts.length !== 1) return texts;
    if (fields.length === 1 && texts.length === model.fields.length) return texts;
    return Array.from({ length: (fields.at(-1) ?? 0) + 1 }, () => texts.join(' '));
  };
  return (records) => pipeline.predict(makeCorpus(records.map((texts) => ({ category: '', texts: arranged(texts) }))));
}

/** Scores a pipeline on labelled reviews, of which it holds one batch at a time. */
export async function scoreReviews(pipeline: Pipeline, analysed: Analysed, batches: AsyncIterable<Labelled[]> | Iterable<Labelled[]>): Promise<Scores> {
  const makeCorpus = corpusMaker(analysed);
  const confusion = new Confusion();
  for await (const reviews of batches) await pipeline.evaluate(makeCorpus(reviews), confusion);
  return confusion.scores();
}
