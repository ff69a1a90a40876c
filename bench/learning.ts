import path from 'node:path';
import { scratch } from '../test/support/cli';
import { readJson } from '../test/support/reference';
import { shared } from '../test/support/shared';
import { writeCatalogue } from './catalogue';
import { chistream, CLASSIC, linesOf, medians, peer, python, STOPWORDS } from './measure';
import type { Report } from './report';

const AMAZON = shared('data/amazon-24/train.jsonl.gz');
const testOf = ({ out }: { out: string }) => readJson(out, 'summary.json').test;

export async function train(report: Report, rounds: number): Promise<void> {
  const [ours, theirs] = await medians(rounds, [
    () => chistream(['run', AMAZON, '--test', shared('data/amazon-24/test.jsonl.gz')]),
    () => peer('classifiers.py', ['--datasets', 'amazon-24', '--peers', 'svc-all', '--keep-stopwords']),
  ]);
  const [svc] = linesOf(theirs);
  report.processes({ 'chistream, default settings': ours, 'LinearSVC, all terms, no stop list': theirs });
  report.atLeast(
    `times as fast as LinearSVC's own ${svc.wall_s} s, which leave out its imports`,
    svc.wall_s / ours.seconds,
    3,
  );
  report.atLeast('weighted F1', testOf(ours).weightedF1, svc.weighted_f1);
}

export async function grid(report: Report): Promise<void> {
  const ours = await chistream(['grid', AMAZON, ...CLASSIC]);
  const spark = await peer('spark_classify.py');
  report.processes({ 'chistream, 24 settings': ours, 'Spark, one setting': spark });
  report.atLeast('times as fast as the one fit', spark.seconds / ours.seconds, 1);
}

export async function news(report: Report, rounds: number): Promise<void> {
  const input = [shared('data/ag-news/train-subset.csv'), '--join-fields', ...CLASSIC, '--hash', '1000', '--scale'];
  const whole = await peer('spark_ag_news.py');
  const spark = linesOf(whole).filter(({ features }) => features?.startsWith('HashingTF'));
  report.note(`Spark's whole process, for five fits, took ${whole.seconds} s`);
  // A grid of one point times what Spark's lines do and more: features, fit and scoring, all on every training example.
  const fitAlone = async (flags: readonly string[]) => {
    const measured = await chistream([
      'grid',
      ...input,
      ...flags,
      '--split',
      '100/0/0',
      '--reg',
      'auto',
      '--iterations',
      'auto',
    ]);
    return { ...measured, seconds: readJson(measured.out, 'grid.json').points[0].seconds as number };
  };
  const cases = [
    ['LogisticRegression', ['--model', 'logistic'], 0.225],
    ['DecisionTree', ['--model', 'tree', '--max-depth', '12'], 0.55],
    ['PCA(12)+DecisionTree', ['--model', 'tree', '--max-depth', '12', '--pca', '12'], 0.33],
  ] as const;
  for (const [name, flags, mostError] of cases) {
    const [ours, fit] = await medians(rounds, [
      () => chistream(['run', ...input, '--test', shared('data/ag-news/test.csv'), ...flags]),
      () => fitAlone(flags),
    ]);
    const theirs = spark.find(({ learner }) => learner === name);
    report.atMost(`${name}: test error (Spark: ${theirs.test_error})`, testOf(ours).error, mostError);
    report.atLeast(
      `${name}: Spark's ${theirs.wall_s} s for fitting and scoring over our ${fit.seconds.toFixed(2)} s for them`,
      theirs.wall_s / fit.seconds,
      5,
    );
    report.note(`${name}: our whole process took ${ours.seconds} s`);
  }
}

/** Only the 50-iteration scikit-learn run of spark_lda.py. */
const SKLEARN_LDA = `
import json, sys
sys.path.insert(0, sys.argv[1])
import spark_lda as peer
papers = peer.read_papers(sys.argv[2], peer.read_stopwords(sys.argv[3]))
terms = peer.vocabulary(papers)
topics, spent = peer.sklearn_lda(papers, terms, 40, 1, max_iter=50)
print(json.dumps({**spent, **peer.coherence([[terms[i] for i in topic] for topic in topics], papers)}))`;

export async function papers(report: Report, rounds: number): Promise<void> {
  const file = shared('data/citeulike/papers.csv');
  const [ours] = await medians(rounds, [
    () =>
      chistream(['lda', file, '--text-field', 'raw.title', '--text-field', 'raw.abstract', '--stopwords', STOPWORDS]),
  ]);
  const [theirs] = linesOf(await python(['-c', SKLEARN_LDA, shared('peers'), file, STOPWORDS]));
  const [{ npmi, diversity }] = linesOf(await peer('spark_lda.py', ['--score', path.join(ours.out, 'topics.txt')]));
  report.atLeast(`NPMI (scikit-learn: ${theirs.npmi})`, npmi, 0.13);
  report.atLeast('diversity', diversity, 0.8);
  report.atLeast(
    `scikit-learn's ${theirs.wall_s} s for the fit over our whole process of ${ours.seconds} s`,
    theirs.wall_s / ours.seconds,
    5,
  );
}

export async function catalogue(report: Report): Promise<void> {
  const folder = scratch();
  writeCatalogue(folder, { papers: 172_000, users: 28_000, topics: 40, seed: 1 });
  const lda = await chistream(['lda', path.join(folder, 'papers.csv')]);
  const profiles = await chistream(['profiles', path.join(folder, 'users_libraries.txt'), '--lda-dir', lda.out]);
  report.processes({ 'lda, 172,000 generated papers': lda, 'profiles, 28,000 generated users': profiles });
  report.atMost('peak MiB', Math.max(lda.peakMb, profiles.peakMb), 2048);
}
