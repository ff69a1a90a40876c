import type { Span } from '../../text/traced';

/** A review as it was written, with as much of its id, its time and its place as it has. */
export interface ShownReview {
  /** Several text fields stand on lines of their own. */
  text: string;
  /** Null if it has none. */
  category: string | null;
  /** All of its labels, if it has several. */
  labels?: string[];
  id?: string;
  time?: number;
  file?: string;
  line?: number;
  partition?: number;
  offset?: number;
}

export interface TermExample extends ShownReview {
  /** Where the text has the term. */
  spans: Span[];
}

export interface TermStep {
  /** In milliseconds since the epoch. */
  from: number;
  count: number;
  reviews: number;
}

/** Where a term occurs. Counts are of reviews. */
export interface TermAnswer {
  /** As a list would spell it. */
  term: string;
  count: number;
  /** How many were searched, and whether those are all that count. */
  reviews: number;
  complete: boolean;
  /** The count in each category that has the term, and how many of that category were searched. */
  categories: Record<string, number>;
  searched: Record<string, number>;
  /** Those that have a review, oldest first, and their length. */
  steps: TermStep[];
  stepMs: number;
  examples: TermExample[];
}

export interface TermQuestion {
  term: string;
  /** Whether it is known to be spelled as a list has it. */
  isListed?: boolean;
  /** The examples are of this category alone. */
  category?: string;
  limit: number;
}

export const DEFAULT_EXAMPLES = 10;
