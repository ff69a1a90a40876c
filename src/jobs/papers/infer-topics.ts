import type { Values } from '../../config/option';
import { paperReadOptionsFrom, type inferTopicsOptions } from '../../config/papers';
import { STDIN } from '../../formats/input/listing/files';
import { readTopicModel } from '../../formats/papers/lda-folder';
import { total } from '../../learn/indices';
import { countTokens, tokensByExample } from '../../learn/lda/corpus';
import { bestTerms, topicInferrer } from '../../learn/lda/lda';
import { largest } from '../../learn/lda/vectors';
import { readReviews } from '../reading';
import { paperAnalyser } from './steps';

const BEST_TOPICS = 3;
const TERMS_SHOWN = 5;

/** Gives the topics of each record of the files, or without files of each line of stdin, some at a time. */
export async function* inferTopics(
  files: string[],
  values: Values<typeof inferTopicsOptions>,
): AsyncIterable<object[]> {
  const model = readTopicModel(values.ldaDir);
  const indices = new Map(model.terms.map((term, index) => [term, index]));
  const names = bestTerms(model, TERMS_SHOWN);
  const analyse = paperAnalyser(model.analysis);
  const infer = topicInferrer(model);
  const options = paperReadOptionsFrom(values);
  if (!files.length) options.format ??= 'text';
  for await (const papers of readReviews(files.length ? files : [STDIN], options)) {
    const records = tokensByExample(analyse(papers), (term) => indices.get(term) ?? -1).map((tokens, row) => {
      const counts = countTokens(tokens);
      const topics = Array.from(infer(counts));
      const best = largest(topics, BEST_TOPICS).map((topic) => ({
        topic,
        share: topics[topic],
        terms: names[topic],
      }));
      return { id: papers[row].id, line: papers[row].origin?.line, knownWords: total(counts.values), best, topics };
    });
    yield records;
  }
}
