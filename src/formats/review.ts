/** One labelled record. */
export interface Review {
  category: string;
  /** One text for each text field, in the order of the fields. A missing text is empty. */
  texts: string[];
  /** The whole record as it was read, by its own field names. */
  record: Record<string, unknown>;
}

/** A record that could not be used. It is kept, in rejected.jsonl or the dead-letter topic. */
export interface Rejection {
  /** The file, or `topic/partition`. */
  file: string;
  /** The line, from 1, or the offset. */
  line: number;
  /** One of a fixed set of short names, fit for a metric label. */
  code: string;
  reason: string;
  raw: string;
}

/** Thrown for one unusable record. The recovery is to reject it and go on. */
export class BadRecord extends Error {
  constructor(readonly code: string, reason: string) {
    super(reason);
  }
}
