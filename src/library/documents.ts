import { InputError } from '../errors';
import { isObject } from '../formats/input/json/object';
import { textsToClassify } from '../formats/records/question';
import type { Labelled } from '../formats/review';

const BATCH_DOCUMENTS = 2000;

/** `text` is a list where there are several text fields. */
export interface Document {
  text: string | string[];
  category: string;
}

export type Documents = Iterable<Document> | AsyncIterable<Document>;

export async function* batchesOf(documents: Documents): AsyncIterable<Labelled[]> {
  let batch: Labelled[] = [];
  const isList =
    typeof documents === 'object' &&
    documents !== null &&
    (Symbol.iterator in documents || Symbol.asyncIterator in documents);
  if (!isList) throw new InputError('the documents must be a list or another iterable of { text, category }');
  for await (const document of documents) {
    const { text, category } = document ?? {};
    const texts = [text].flat();
    if ([category, ...texts].some((each) => typeof each !== 'string')) {
      throw new InputError('a document needs a category and a text, both strings');
    }
    batch.push({ category: category.toWellFormed(), texts });
    if (batch.length < BATCH_DOCUMENTS) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

/** What `predict` takes for one record: a text, a text for each field, or an object that has them. */
export type Question = string | string[] | { text: string | string[] } | Record<string, unknown>;

/** For each question, a text for each of these fields. */
export function recordsOf(questions: Question[], fields: string[]): string[][] {
  if (!Array.isArray(questions)) throw new InputError('predict takes a list of texts. For one, give [text].');
  return Array.from(questions, (question, i) => {
    // A document has the texts of several fields as a list, as it has for train.
    const texts = isObject(question) && Array.isArray(question.text) ? question.text : question;
    if (!Array.isArray(texts)) return textsToClassify(texts, fields, `Record ${i}`);
    if (texts.every((text) => typeof text === 'string')) return texts;
    throw new InputError(`Record ${i} is a list, and must then have only strings.`);
  });
}
