import path from 'node:path';
import { analysisFrom } from '../../config/analysis';
import { accessFrom } from '../../config/kafka';
import type { Values } from '../../config/option';
import { paperReadOptionsFrom, type ldaOptions } from '../../config/papers';
import { InputError, UsageError } from '../../errors';
import { quoted } from '../../formats/records/field-names';
import type { FieldOptions } from '../../formats/records/fields';
import {
  REJECTED_FILE,
  REPORT_FILE,
  SUMMARY_FILE,
  writeJson,
  writeJsonLines,
  writeOutput,
} from '../../formats/output/files';
import type { Rejection, Review } from '../../formats/review';
import { writeLdaFolder, type Paper } from '../../formats/papers/lda-folder';
import { PaperList } from '../../formats/papers/papers';
import { CorpusBuilder, type PaperCorpus, type VocabularyRule } from '../../learn/lda/corpus';
import { fitTopics, topicInferrer, type TopicModel } from '../../learn/lda/lda';
import { overviewOf, type Overview } from '../../learn/lda/overview';
import { sayOnStderr } from '../../ops/say';
import type { Analysis } from '../../text/analysis';
import { explorerPage } from '../../web/page';
import { readReviews } from '../reading';
import { writeWhole } from '../whole-result';
import { StemmedWords, topicViews } from './report';
import { paperAnalyser, progressOf } from './steps';

const PROGRESS_LINES = 10;
const SAMPLED_PAPERS = 500;
/** English papers have fewer words with other letters than this, in names and formulas. */
const CUT_WORDS_SHARE = 0.02;

type LdaValues = Values<typeof ldaOptions>;
type OnRejected = (rejections: Rejection[]) => unknown;

/** Reads all that the reviews topic holds now. */
async function* readTopicPapers(
  values: LdaValues,
  fields: FieldOptions,
  onRejected: OnRejected,
): AsyncIterable<Review[]> {
  const access = accessFrom(values);
  // kafkajs takes a while to load.
  const { Deployment } = await import('../../runtime/kafka/deployment/deployment.js');
  const { readTopic } = await import('../../runtime/kafka/records/read-reviews.js');
  for await (const { reviews, rejections } of readTopic(await Deployment.open(access), fields)) {
    if (rejections.length) await onRejected(rejections);
    if (reviews.length) yield reviews;
  }
}

function readPapers(files: string[], values: LdaValues, onRejected: OnRejected): AsyncIterable<Review[]> {
  const options = paperReadOptionsFrom(values);
  if (files.length) return readReviews(files, options, { onRejected });
  if (!values.brokers) {
    throw new UsageError('there is nothing to read. Give files, or --brokers to read the reviews topic.');
  }
  return readTopicPapers(values, options, onRejected);
}

function hintAtOtherLetters(papers: Review[]): void {
  const words = papers.slice(0, SAMPLED_PAPERS).flatMap(({ texts }) => texts.join(' ').match(/\p{L}{3,}/gu) ?? []);
  const cut = words.filter((word) => /[^a-z]/i.test(word));
  if (cut.length <= CUT_WORDS_SHARE * words.length) return;
  sayOnStderr(
    `The tokeniser "letters" keeps only a to z, and so cuts or drops words such as ${quoted(cut.slice(0, 1))}. ` +
      'For other languages than English, pass --tokenizer words, with --no-stem and their --stopwords.',
  );
}

async function readCorpus(
  batches: AsyncIterable<Review[]>,
  list: PaperList,
  analysis: Analysis,
  rule: VocabularyRule,
): Promise<{ papers: Paper[]; corpus: PaperCorpus; words: StemmedWords }> {
  const words = new StemmedWords(analysis);
  const analyse = paperAnalyser(analysis);
  const builder = new CorpusBuilder();
  let isFirst = true;
  for await (const batch of batches) {
    if (isFirst && analysis.tokenizer === 'letters') hintAtOtherLetters(batch);
    isFirst = false;
    words.add(batch);
    builder.add(analyse(list.add(batch)));
  }
  const { papers, order } = list.sorted();
  if (!papers.length) throw new InputError('there are no papers to read. Check the input and --id-field.');
  if (list.rejections.length > papers.length) {
    throw new InputError('most papers have a missing or repeated id. Name the field of ids with --id-field.');
  }
  return { papers, corpus: builder.build(rule, order), words };
}

function sayWhich(what: string, ids: string[]): void {
  if (ids.length) sayOnStderr(`${what}: ${ids.length} (ids ${quoted(ids)}).`);
}

interface Topics {
  model: TopicModel;
  overview: Overview;
}

async function writeTopics(files: string[], values: LdaValues, out: string): Promise<Topics> {
  const { seed, topics, iterations, minDf, maxDf } = values;
  const analysis = analysisFrom({ ...values, stem: !values.noStem });
  const unreadable: Rejection[][] = [];
  const batches = readPapers(files, values, (rejections) => unreadable.push(rejections));
  const list = new PaperList();
  const { papers, corpus, words } = await readCorpus(batches, list, analysis, {
    minDf,
    maxDf,
    size: values.vocabulary,
  });
  const rejections = [...unreadable.flat(), ...list.rejections];
  const withoutTerms = papers.filter((_, i) => corpus.counts.at(i).indices.length === 0).map(({ id }) => id);
  sayOnStderr(`${papers.length} papers, ${rejections.length} rejected, ${corpus.terms.length} terms`);
  if (list.rejections.length) {
    sayOnStderr(`Rejected for a missing or repeated id: ${list.rejections.length}. See rejected.jsonl.`);
  }
  sayWhich('Without an abstract', list.withoutAbstract);
  sayWhich('Without a term of the vocabulary, and never recommended', withoutTerms);

  const perplexity: number[] = [];
  const model = fitTopics(corpus, analysis, { topics, iterations, seed }, (sweep, value) => {
    perplexity.push(value);
    if (sweep % Math.ceil(iterations / PROGRESS_LINES) === 0) {
      sayOnStderr(`sweep ${sweep} of ${iterations}: perplexity ${value.toFixed(1)}`);
    }
  });
  const infer = topicInferrer(model);
  const progress = progressOf('topic distributions', papers.length);
  const shares = papers.map((_, i) => {
    progress(i);
    return infer(corpus.counts.at(i));
  });

  writeLdaFolder(out, model, papers, corpus.counts, shares);
  writeJsonLines(path.join(out, REJECTED_FILE), rejections);
  const overview = overviewOf(model, corpus.counts, shares);
  const summary = {
    papers: papers.length,
    rejected: rejections.length,
    withoutAbstract: list.withoutAbstract.length,
    withoutTerms: withoutTerms.length,
    terms: corpus.terms.length,
    topics,
    iterations,
    seed,
    perplexity: perplexity.at(-1),
    npmi: overview.npmi,
    diversity: overview.diversity,
    seconds: process.uptime(),
  };
  writeJson(path.join(out, SUMMARY_FILE), summary);
  const views = topicViews(overview, papers, shares, words);
  writeOutput(
    path.join(out, REPORT_FILE),
    explorerPage({ kind: 'topics', summary, isStemmed: analysis.stem, topics: views, perplexity }),
  );
  return { model, overview };
}

/** Finds the topics of papers, and writes them with each paper's vectors into a folder. */
export async function fitTopicModel(files: string[], values: LdaValues): Promise<Topics & { reportFile: string }> {
  const topics = await writeWhole(values.out, 'lda', ({ draftDir }) => writeTopics(files, values, draftDir));
  return { ...topics, reportFile: path.join(values.out, REPORT_FILE) };
}
