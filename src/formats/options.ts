import type { FieldOptions } from './fields';
import type { Dialect } from './table/rows';

export const FORMATS = ['jsonl', 'json', 'csv', 'tsv', 'text'] as const;

/** What the user says about the input. Whatever is left out is detected. */
export interface ReadOptions extends FieldOptions, Partial<Dialect> {
  /** Without `textFields`, these are read from a file that has them all. */
  preferredTextFields?: string[];
  format?: (typeof FORMATS)[number];
  encoding?: string;
  /** Whether a table has a header. */
  header?: boolean;
}
