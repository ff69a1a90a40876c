import type { Model } from '../../formats/model';
import type { Labelled } from '../../formats/review';
import { Corpus } from '../../learn/corpus';
import { Pipeline, type Prediction } from '../../learn/pipeline';
import { Confusion, type Scores } from '../../stats/scores';
import { rowMaker, type RowSettings } from '../rows';

export type { Prediction };

type Analysed = Omit<RowSettings, 'split'>;

function corpusMaker({ space }: Pipeline, { analysis, joinFields }: Analysed): (reviews: Labelled[]) => Corpus {
  const makeRows = rowMaker({ analysis, joinFields, split: { seed: 0, shares: [0, 0, 100] } });
  const fields = space.fieldCount;
  // A model of one field takes whatever text there is, and a lone text stands for each of several fields.
  const arranged = ({ category, texts }: Labelled): Labelled => ({
    category,
    texts: fields === 1 || texts.length === 1 ? new Array<string>(fields).fill(texts.join('\n')) : texts,
  });
  return (reviews) => Corpus.of(makeRows(reviews.map(arranged)));
}

/** Returns the function from records, each with a text for each of the model's fields, to their predictions. */
export function predictor(model: Model): (records: string[][]) => Prediction[] {
  const pipeline = Pipeline.restore(model);
  const makeCorpus = corpusMaker(pipeline, model);
  return (records) => pipeline.predict(makeCorpus(records.map((texts) => ({ category: '', texts }))));
}

/** Scores a pipeline on labelled reviews, of which it holds one batch at a time. */
export async function scoreReviews(
  pipeline: Pipeline,
  analysed: Analysed,
  batches: AsyncIterable<Labelled[]> | Iterable<Labelled[]>,
): Promise<Scores> {
  const makeCorpus = corpusMaker(pipeline, analysed);
  const confusion = new Confusion();
  for await (const reviews of batches) await pipeline.evaluate(makeCorpus(reviews), confusion);
  return confusion.scores();
}
