import type { RunAssessment } from '../../formats/assessment';
import { describeCoverage } from '../../formats/coverage';
import type { CategoryTop, RisingList, ScoredTerm, Snapshot, Validation } from '../../formats/results';
import type { Rejection } from '../../formats/review';
import type { ReportSummary } from '../../formats/summary';
import { describeTrends } from '../../formats/trends';
import { describeFolds } from '../../formats/validations';
import type { GridResult } from '../../learn/training/grid-result';
import { overall } from '../../stats/scores';
import type { CategoryTerms, ModelView, Overview, RejectedView, SplitScores, TermRow } from './data';

const TYPICAL_TERMS = 6;
const MOST_TERMS = 100;
const RISING_PER_CATEGORY = 3;
const MOST_VALIDATIONS = 500;
const REJECTIONS_PER_CODE = 20;

/** All that the views are made from. */
export interface Shown {
  snapshot?: Snapshot;
  /** Of a run. */
  summary?: ReportSummary;
  validations?: Validation[];
  assessment?: RunAssessment;
  grid?: GridResult;
  served?: ModelView['served'] & { setting: string; validation?: Validation };
  whyNoModel: string;
}

function splitsOf({ summary, served }: Shown): SplitScores[] {
  const { validation: own } = served ?? {};
  const ofServed =
    own && overall({ ...own, rows: own.validationRows, error: 1 - own.accuracy, precisionAt1: own.accuracy });
  const splits = {
    'training': summary?.train,
    'validation': summary?.validation ?? ofServed,
    'test': summary?.test,
    'unseen test': summary?.testFile?.rest,
  };
  return Object.entries(splits).flatMap(([split, scores]) => (scores?.rows ? { ...scores, split } : []));
}

const settingOf = ({ served, summary }: Shown): string | undefined => served?.setting ?? summary?.setting;

function trendsOf({ trends }: Snapshot): Overview['trends'] {
  if (!trends) return undefined;
  const shortened = (list: RisingList): RisingList => ({
    ...list,
    terms: list.terms.slice(0, list.category === null ? MOST_TERMS : RISING_PER_CATEGORY),
  });
  return {
    sentence: describeTrends(trends),
    lists: trends.lists.filter(({ terms }) => terms.length > 0).map(shortened),
  };
}

function categoriesOf({ snapshot, summary }: Shown): Overview['categories'] {
  if (!snapshot) {
    return Object.entries(summary?.categories ?? {}).map(([name, documents]) => ({ name, documents, typical: [] }));
  }
  return snapshot.categories.map(({ name, documents, terms }) => ({
    name,
    documents,
    typical: terms
      .filter(({ positive }) => positive)
      .slice(0, TYPICAL_TERMS)
      .map(({ term }) => term),
  }));
}

export function overviewOf(shown: Shown): Overview {
  const { snapshot, summary, grid } = shown;
  const totals = summary ?? snapshot;
  return {
    counts: totals && {
      reviews: (snapshot ?? totals).reviews,
      rejected: totals.rejected,
      skipped: summary?.where && summary.skipped,
      terms: snapshot?.terms,
      time: snapshot?.time,
      settled: snapshot?.settled,
      seconds: summary?.seconds,
    },
    coverage: describeCoverage({ ...summary, ...snapshot }),
    categories: categoriesOf(shown),
    trends: snapshot && trendsOf(snapshot),
    score: splitsOf(shown).findLast(({ split }) => split !== 'training'),
    whyNoScore:
      settingOf(shown) === undefined ? shown.whyNoModel : 'The F1 is not measured: no rows were held out. See --split.',
    hasGrid: grid !== undefined,
  };
}

const rowOf = ({ term, chi2, inWith, outWith }: ScoredTerm): TermRow => [
  term,
  Math.round(100 * chi2) / 100,
  inWith,
  outWith,
];

/** Of the category with this name, or of all. Without a snapshot they have no terms. */
export function* categoryTermsOf(shown: Shown, only?: string): Iterable<CategoryTerms> {
  const { snapshot } = shown;
  const all: Omit<CategoryTop, 'training'>[] =
    snapshot?.categories ?? categoriesOf(shown).map((category) => ({ ...category, terms: [] }));
  const labelled = all.reduce((sum, { documents }) => sum + documents, -(snapshot?.extraLabels ?? 0));
  const lists = new Map(snapshot?.trends?.lists.map((list) => [list.category, list]));
  for (const { name, documents, terms, avoided = [] } of all) {
    if (only !== undefined && name !== only) continue;
    const rising = lists.get(name) ?? lists.get(null);
    yield {
      name,
      documents,
      others: labelled - documents,
      terms: terms.slice(0, MOST_TERMS).map(rowOf),
      hasMore: terms.length > MOST_TERMS,
      avoided: avoided.map(rowOf),
      rising: rising && { ...rising, terms: rising.terms.slice(0, MOST_TERMS) },
    };
  }
}

export function modelViewOf(shown: Shown): ModelView {
  const { summary, served, assessment, validations = [], grid, whyNoModel } = shown;
  const folds = summary?.folds ? [describeFolds(summary.folds)] : [];
  return {
    setting: settingOf(shown),
    whyNoModel,
    served: served && { id: served.id, time: served.time, pinned: served.pinned, encoder: served.encoder },
    splits: splitsOf(shown),
    remarks: [...folds, ...(summary?.doubts ?? []), ...(summary?.notes ?? [])],
    seed: summary?.seed,
    assessment,
    validations: validations.slice(-MOST_VALIDATIONS),
    grid,
  };
}

/** It leaves out the records themselves. */
export function rejectedViewOf(rejections: Rejection[]): RejectedView {
  const byCode = new Map<string, RejectedView['reasons'][number]>();
  for (const { code, file, line, reason } of rejections) {
    const group = byCode.get(code) ?? { code, records: 0, first: [] };
    byCode.set(code, group);
    if (++group.records <= REJECTIONS_PER_CODE) group.first.push({ file, line, reason });
  }
  return { read: rejections.length, reasons: [...byCode.values()].sort((a, b) => b.records - a.records) };
}
