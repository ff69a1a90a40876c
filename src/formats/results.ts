/* The results as users get them: in a run folder, from the API and from the library. */

export interface CategorySize {
  name: string;
  documents: number;
  training: number;
}

/** A term with its 2×2 table against one category, in documents. */
export interface ScoredTerm {
  term: string;
  chi2: number;
  inWith: number;
  outWith: number;
  inWithout: number;
  outWithout: number;
  /** Whether the category has the term more often than the others do. */
  positive: boolean;
}

export interface CategoryTop extends CategorySize {
  terms: ScoredTerm[];
  /** The ten terms that it most lacks, best first. It may have none of one. Results of earlier releases lack this. */
  avoided?: ScoredTerm[];
}

/** How many reviews are recent, and how many earlier. */
export interface Periods {
  recent: number;
  earlier: number;
}

/** A term with the reviews of one list that have it. */
export interface RisingTerm extends Periods {
  term: string;
  /** Its share of the recent reviews over its share of the earlier ones. Null if no earlier one has it. */
  lift: number | null;
  /** The natural logarithm of the p-value of Fisher's one-sided test. */
  logP: number;
}

export interface RisingList extends Periods {
  /** Null for the list of all reviews. */
  category: string | null;
  /** The least likely to be chance comes first. */
  terms: RisingTerm[];
}

export interface Trends {
  /** The times [from, to) of the recent reviews, in milliseconds since the epoch. */
  recent: { from: number; to: number };
  /** The pairs of a list and a term that some recent review of the list has. */
  tests: number;
  /** That of all reviews, and then, if there are several categories, one for each in code-point order. */
  lists: RisingList[];
}

/** A term that is selected for the classifier. Both figures are over training examples alone. */
export interface Feature {
  term: string;
  chi2: number;
  df: number;
}

/** Which terms are ranked for a category. Each field is absent where it would leave none out. */
export interface TermFilter {
  direction?: 'positive';
  /** The fewest reviews that a term must be in. */
  minCount?: number;
}

/** Which reviews and terms a result is of. Each field is absent unless its flag was given. */
export interface Coverage extends TermFilter {
  /** The times [from, to) of the reviews, in milliseconds since the epoch. */
  window?: { from: number; to: number };
  upsert?: boolean;
}

export interface Snapshot extends Coverage {
  /** Milliseconds since the epoch. */
  time: number;
  /** Whether it is exact at its offsets. That is false only for some snapshots that the first releases stored. */
  settled: boolean;
  /** Per shard and input partition, the offset reached. */
  offsets: number[][];
  /** The offset reached among the replayed dead letters of another team's topic, once there are any. */
  replays?: number;
  reviews: number;
  rejected: number;
  /** Distinct terms. */
  terms: number;
  /** In code-point order. */
  categories: CategoryTop[];
  /** With --multi-label, the labels of all reviews beyond the first of each, if there are any. */
  extraLabels?: number;
  /** Best first. */
  features: Feature[];
  /** With --trend, once a review has come. */
  trends?: Trends;
}

/** Top terms and a classifier tell categories apart, and so need two. */
export const canCompare = ({ categories }: Pick<Snapshot, 'categories'>): boolean => categories.length > 1;

/** One validation of one choice of hyperparameters. */
export interface Validation {
  /** Counts up from 0 over the life of a pipeline. */
  sequence: number;
  time: number;
  /** Names the hyperparameters, when the trainer tries several. */
  setting: string;
  /** Examples that the trainer has consumed, in all three splits. */
  rows: number;
  validationRows: number;
  weightedF1: number;
  macroF1: number;
  accuracy: number;
  /** With --multi-label. */
  microF1?: number;
  /** Whether this model replaced the one being served. */
  published: boolean;
  /** From a service: the weighted F1 of the model that is now served, on so many of the newest validation examples. */
  recentF1?: number;
  recentRows?: number;
}
