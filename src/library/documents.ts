import { InputError, messageOf } from '../errors';
import { isObject } from '../formats/input/json/object';
import { textsToClassify } from '../formats/records/question';
import { checkTime, timeOf } from '../formats/records/times';
import type { Labelled } from '../formats/review';
import { NO_CATEGORY } from '../formats/scope';
import type { Window } from '../formats/window';
import { LABEL_JOINER, labelSetOf } from '../text/label-sets';

const BATCH_DOCUMENTS = 2000;

/** `text` is a list where there are several text fields. With `multiLabel`, `category` may be one too. */
export interface Document {
  text: string | string[];
  category: string | string[];
}

export type Documents = Iterable<Document> | AsyncIterable<Document>;

/** A document for `trends`. A time is a Date, or is written as in a file. */
export interface DatedDocument extends Pick<Document, 'text'> {
  time: Date | number | string;
  category?: string | string[] | null;
}

export type DatedDocuments = Iterable<DatedDocument> | AsyncIterable<DatedDocument>;

function reviewOf(document: Document, multiLabel: boolean): Labelled {
  const { text, category } = document ?? {};
  const texts = [text].flat();
  const labels = [category].flat();
  if (Array.isArray(category) && !multiLabel) throw new InputError('a list of categories needs the option multiLabel');
  if (labels.length === 0 || [...labels, ...texts].some((each) => typeof each !== 'string')) {
    throw new InputError('a document needs a category and a text, both strings');
  }
  return { category: labelSetOf(labels.map((label) => label.toWellFormed().replaceAll(LABEL_JOINER, ' '))), texts };
}

function datedReviewOf(document: DatedDocument, trend: Window, multiLabel: boolean): Labelled {
  const { text, category, time } = document ?? {};
  const review = reviewOf(
    { text, category: category?.length === 0 ? NO_CATEGORY : (category ?? NO_CATEGORY) },
    multiLabel,
  );
  try {
    return { ...review, time: checkTime(timeOf(time instanceof Date ? time.toJSON() : time, 'time', {}), trend) };
  } catch (error) {
    throw new InputError(`a document has no usable time: ${messageOf(error)}`, { cause: error });
  }
}

export const batchesOf = (documents: Documents, multiLabel: boolean): AsyncIterable<Labelled[]> =>
  inBatches(documents, (document) => reviewOf(document, multiLabel));

export const datedBatchesOf = (
  documents: DatedDocuments,
  trend: Window,
  multiLabel: boolean,
): AsyncIterable<Labelled[]> => inBatches(documents, (document) => datedReviewOf(document, trend, multiLabel));

async function* inBatches<T>(
  documents: Iterable<T> | AsyncIterable<T>,
  read: (document: T) => Labelled,
): AsyncIterable<Labelled[]> {
  let batch: Labelled[] = [];
  const isList =
    typeof documents === 'object' &&
    documents !== null &&
    (Symbol.iterator in documents || Symbol.asyncIterator in documents);
  if (!isList) throw new InputError('the documents must be a list or another iterable of { text, category }');
  for await (const document of documents) {
    batch.push(read(document));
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
