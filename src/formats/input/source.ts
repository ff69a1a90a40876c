import type { Chunk } from './chunk';

/** One file, opened and recognised, or one folder of texts. */
export interface FileSource {
  /** As the user gave it, or `stdin`. Rejections carry this name. */
  name: string;
  /** Absolute, or `-`. */
  path: string;
  /** The format and the fields that were chosen, for the user. */
  description: string;
  /** What else the user should know. */
  notices: string[];
  /** The sentence that lists its fields. */
  fieldList: string;
  textFields: string[];
  categoryField?: string;
  /** Whether it is meant to hold records without a category, as one partition of a table may be. */
  isUnlabelled?: boolean;
  multiLabel?: boolean;
  /** Whether its category field was chosen without a flag, and is not named `category`. */
  guessesCategory?: boolean;
  /** Whether its format says what types its values have. */
  hasDeclaredTypes?: boolean;
  /** The share of the file that is read; undefined for a pipe. */
  progress(): number | undefined;
  /** Can be read once. A file always gives the same chunks; those of a pipe depend on its pauses. */
  chunks(): AsyncIterable<Chunk>;
}

export interface RereadableSource extends FileSource {
  /** Its chunks once more, from the start. Not for a pipe. */
  again(): AsyncIterable<Chunk>;
}
