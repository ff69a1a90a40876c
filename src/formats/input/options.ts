import type { FieldOptions } from '../records/fields';
import type { WantedTexts } from '../texts/wanted';
import type { Dialect } from './table/rows';

export const FORMATS = ['jsonl', 'json', 'csv', 'tsv', 'text', 'fasttext', 'document'] as const;

/** What the command that reads is allowed, and where it writes. */
export interface Surroundings {
  /** For one piece of a file that can only be decoded at once. */
  memoryBytes?: number;
  /** It is never input. */
  outFolder?: string;
}

/** What the user says about the input. Whatever is left out is detected. */
export interface ReadOptions extends FieldOptions, Partial<Dialect>, Surroundings {
  /** `sheet` is the CSV that a workbook's sheet has been turned into. */
  format?: (typeof FORMATS)[number] | 'sheet';
  encoding?: string;
  /** Whether a table has a header. */
  header?: boolean;
  /** Whether \n in a text stands for a line break. */
  escapes?: boolean;
  /** Whether the summary of each chunk has the hashes of its texts. */
  hashesTexts?: boolean;
  /** With this, it offers its reviews as they were written. */
  wantedTexts?: WantedTexts;
}

/** What it takes to show a review to the user later. */
export const AS_WRITTEN = { origins: true, showsIds: true } as const;

/** For the commands that have no --memory. */
const DEFAULT_MEMORY_BYTES = 384 * 2 ** 20;
/** The most that the zstd binding unpacks at once. */
const MOST_FRAME_BYTES = 1000 * 2 ** 20;

export const wholeFrameBytes = ({ memoryBytes = DEFAULT_MEMORY_BYTES }: Surroundings): number =>
  Math.min(memoryBytes, MOST_FRAME_BYTES);

/** A JSON value is held as bytes, as text and as objects. No string can be longer than 512 MiB. */
export const wholeJsonBytes = ({ memoryBytes = DEFAULT_MEMORY_BYTES }: Surroundings): number =>
  Math.min(memoryBytes / 3, 500 * 2 ** 20);
