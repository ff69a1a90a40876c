/* What the explorer's views show. `serve` sends it under /api/views, and a report has it inside. */
import type { RunAssessment } from '../../formats/assessment';
import type { RisingList, Validation } from '../../formats/results';
import type { Rejection } from '../../formats/review';
import type { GridResult } from '../../learn/training/grid-result';
import type { ReportTexts } from '../../search/plain-search';
import type { CategoryScores, Overall } from '../../stats/scores';

export type TermRow = [term: string, chi2: number, inWith: number, outWith: number];

export interface SplitScores extends Overall {
  split: string;
}

export interface Overview {
  /** Absent until something has been counted. */
  counts?: {
    reviews: number;
    rejected: number;
    skipped?: number;
    terms?: number;
    /** Of the snapshot. */
    time?: number;
    settled?: boolean;
    seconds?: number;
  };
  /** What the result covers, in sentences. */
  coverage: string[];
  categories: { name: string; documents: number; typical: string[] }[];
  /** Absent without --trend. The lists of the categories are cut short. */
  trends?: { sentence: string; lists: RisingList[] };
  /** The held-out score that says most. */
  score?: SplitScores;
  whyNoScore: string;
  hasGrid: boolean;
}

export interface CategoryTerms {
  name: string;
  documents: number;
  /** The reviews of all other categories. */
  others: number;
  /** Its best terms, in both directions. */
  terms: TermRow[];
  /** Whether it has more of those than a page shows. */
  hasMore: boolean;
  avoided: TermRow[];
  /** Absent without --trend. */
  rising?: RisingList;
}

/** Two categories, with how often the first was taken for the second, and the second for the first. */
export type ConfusedPair = [first: string, second: string, firstAsSecond: number, secondAsFirst: number];

export interface CategoryView extends CategoryTerms {
  /** On the held-out rows. */
  quality?: { split: string; scores: CategoryScores; confusions: ConfusedPair[] };
}

/** A list that has a term. */
export interface Listing {
  /** Null for the rising terms of all reviews. */
  category: string | null;
  list: 'typical' | 'avoided' | 'rising';
  rank: number;
  /** The list's reviews that have the term, and all of them. For a rising term, the recent ones. */
  count: number;
  reviews: number;
}

export interface ModelView {
  /** Absent if there is no model. */
  setting?: string;
  whyNoModel: string;
  /** Of the model that is served. */
  served?: { id: string; time: number; pinned: boolean; encoder?: string };
  splits: SplitScores[];
  /** How the scores came about, and why they may mislead. */
  remarks: string[];
  seed?: number;
  assessment?: RunAssessment;
  validations: Validation[];
  grid?: GridResult;
}

export interface RejectedView {
  /** How many were looked at. There may be more. */
  read: number;
  reasons: { code: string; records: number; first: Pick<Rejection, 'file' | 'line' | 'reason'>[] }[];
}

export interface StageView {
  name: string;
  /** In offsets of its input. Null if that is not known. */
  lag: number | null;
  isAbsent: boolean;
  /** That it has no replica, or why it waits. */
  problems: string[];
}

/** What a live page asks for again and again. It is small. */
export interface Pulse {
  source: 'kafka' | 'folder';
  /** Changes whenever a result does. */
  version: string;
  /** The server's clock. */
  now: number;
  /** Whether `serve` has yet to read the newest results. */
  isCatchingUp: boolean;
  snapshot?: { time: number; settled: boolean };
  stages?: StageView[];
  /** Why no service may go on. */
  halted?: string;
  /** Why the stages are not known, and since when. */
  outage?: { reason: string; since: number };
}

export interface RunReport {
  kind: 'run';
  overview: Overview;
  model: ModelView;
  rejected: RejectedView;
}

/** The large parts of a run's report, which are parsed only when a view needs them. */
export interface ReportParts {
  categories: CategoryTerms[];
  texts: ReportTexts | null;
}

export interface TopicView {
  /** `words` are the commonest that have this stem. */
  terms: { term: string; probability: number; words: string[] }[];
  /** Its mean share in a paper. */
  share: number;
  npmi: number;
  papers: { id: string; title: string; share: number }[];
}

export interface TopicsReport {
  kind: 'topics';
  summary: Record<
    'papers' | 'withoutAbstract' | 'withoutTerms' | 'rejected' | 'terms' | 'seed' | 'seconds' | 'npmi' | 'diversity',
    number
  >;
  isStemmed: boolean;
  topics: TopicView[];
  /** After each sweep. */
  perplexity: number[];
}

/** What a page has inside. */
export type PageData = { kind: 'live' } | RunReport | TopicsReport;
