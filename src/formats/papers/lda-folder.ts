import { createReadStream, readFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { checkVersion, messageOf, ResultError } from '../../errors';
import { bestTerms, tfIdf, type TopicModel } from '../../learn/lda/lda';
import { TERMS_PER_TOPIC } from '../../learn/lda/overview';
import { Vectors, type Vector } from '../../learn/lda/vectors';
import { idf } from '../../stats/idf';
import { TOKENIZER_NAMES } from '../../text/tokenizers';
import { readTogether } from '../output/file-switch';
import { LDA_FILES, writeJsonLines, writeLines, writeOutput } from '../output/files';

const VERSION = 1;
const REMEDY = 'Give a folder that chistream lda has written.';

export interface Paper {
  id: string;
  title: string;
}

/** The papers with both kinds of vector, all in one order. */
export interface Catalogue {
  papers: Paper[];
  tfidf: Vectors;
  topics: Vectors;
}

/** A sparse vector as JSON. */
interface PlainVector {
  indices: number[];
  values: number[];
}

export const plainVector = ({ indices, values }: Vector): PlainVector => ({
  indices: Array.from(indices),
  values: Array.from(values),
});

export function writeLdaFolder(
  folder: string,
  model: TopicModel,
  papers: Paper[],
  counts: Vectors,
  shares: Float64Array[],
): void {
  const file = (name: string): string => path.join(folder, name);
  writeLines(file(LDA_FILES.topics), bestTerms(model, TERMS_PER_TOPIC), (terms) => terms.join(' '));
  writeJsonLines(file(LDA_FILES.vocabulary), model.df, (df, index) => ({
    index,
    term: model.terms[index],
    df,
    idf: idf(df, model.papers),
  }));
  writeJsonLines(file(LDA_FILES.tf), papers, ({ id }, i) => ({ id, ...plainVector(counts.at(i)) }));
  writeJsonLines(file(LDA_FILES.tfidf), papers, ({ id }, i) => ({ id, ...plainVector(tfIdf(model, counts.at(i))) }));
  writeJsonLines(file(LDA_FILES.paperTopics), papers, (paper, i) => ({ ...paper, topics: Array.from(shares[i]) }));
  writeOutput(file(LDA_FILES.model), `${JSON.stringify({ version: VERSION, ...model })}\n`);
}

const isNumbers = (list: unknown, length: number): list is number[] =>
  Array.isArray(list) && list.length === length && list.every(Number.isFinite);

function isModel({ analysis, papers, terms, df, alpha, topics }: Partial<TopicModel>): boolean {
  if (
    !Array.isArray(terms) ||
    !Array.isArray(topics) ||
    !Array.isArray(analysis?.stopwords) ||
    !Number.isInteger(papers)
  ) {
    return false;
  }
  const sized =
    isNumbers(df, terms.length) &&
    isNumbers(alpha, topics.length) &&
    topics.every((topic) => isNumbers(topic, terms.length));
  return sized && TOKENIZER_NAMES.includes(analysis.tokenizer);
}

export function readTopicModel(folder: string): TopicModel {
  const file = path.join(folder, LDA_FILES.model);
  let content: TopicModel & { version: number };
  try {
    content = JSON.parse(readFileSync(file, 'utf8')) ?? {};
  } catch (error) {
    throw new ResultError(`cannot read ${file} (${messageOf(error)}). ${REMEDY}`, { cause: error });
  }
  const { version, ...model } = content;
  if (Number.isInteger(version)) checkVersion(file, version, VERSION);
  if (version !== VERSION || !isModel(model)) throw new ResultError(`${file} is not a topic model. ${REMEDY}`);
  return model;
}

/** Hands each paper's line to `take`, which says whether it is sound. */
async function readPapers<T>(
  file: string,
  expected: number,
  take: (record: T, index: number) => boolean,
): Promise<void> {
  let index = 0;
  try {
    for await (const line of createInterface({ input: createReadStream(file) })) {
      if (!take(JSON.parse(line), index++)) throw new Error(`line ${index} does not fit the model`);
    }
    if (index !== expected) throw new Error(`it has ${index} papers and the model ${expected}`);
  } catch (error) {
    throw new ResultError(`cannot read ${file} (${messageOf(error)}). Run chistream lda again.`, { cause: error });
  }
}

async function readCatalogueFiles(folder: string): Promise<Catalogue> {
  const model = readTopicModel(folder);
  const papers: Paper[] = [];
  const topics = new Vectors(model.topics.length);
  const tfidf = new Vectors(model.terms.length);
  const everyTopic = [...model.topics.keys()];
  await readPapers<Paper & { topics: number[] }>(
    path.join(folder, LDA_FILES.paperTopics),
    model.papers,
    ({ id, title, topics: values }) => {
      papers.push({ id, title });
      topics.push({ indices: everyTopic, values });
      return isNumbers(values, topics.size);
    },
  );
  await readPapers<{ id: string } & PlainVector>(
    path.join(folder, LDA_FILES.tfidf),
    model.papers,
    ({ id, indices, values }, i) => {
      tfidf.push({ indices, values });
      return (
        id === papers[i]?.id &&
        isNumbers(values, indices.length) &&
        indices.every((index) => index >= 0 && index < tfidf.size)
      );
    },
  );
  return { papers, tfidf, topics };
}

export function readCatalogue(folder: string): Promise<Catalogue> {
  const files = Object.values(LDA_FILES).map((name) => path.join(folder, name));
  return readTogether(files, () => readCatalogueFiles(folder));
}
