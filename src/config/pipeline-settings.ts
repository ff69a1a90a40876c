import type { FieldOptions } from '../formats/records/fields';
import type { TermFilter } from '../formats/results';
import type { Scope } from '../formats/scope';
import type { SplitRule } from '../learn/examples/batch';
import type { EncoderId } from '../learn/features/embedding';
import type { Analysis } from '../text/analysis';

/** Everything that shapes the counts and the vectors. On Kafka, `setup` stores it once for all services. */
export interface PipelineSettings extends TermFilter {
  analysis: Analysis;
  /** Whether the phrases of a text are counted beside its terms. The classifier does not see them. */
  phrases?: true;
  split: SplitRule;
  /** Another team's topic, to read in place of the pipeline's own. */
  inputTopic?: string;
  /** How to read records that other producers write. */
  fields: FieldOptions;
  scope?: Scope;
  /** Per text field, for a train service that is given none. */
  fieldWeights?: number[];
  /** Whether all text fields of a review make one vector. */
  joinFields: boolean;
  /** With --embeddings. */
  encoder?: EncoderId;
  /** Shards of the vocabulary, and partitions of the pipeline's own input topic. */
  partitions: number;
  /** Terms per category in a snapshot. */
  top: number;
  /** Selected features in a snapshot. */
  features: number;
  /** Whether tokenize writes vectors for a trainer. */
  vectors: boolean;
}
