import type { Quality } from '../learn/predict/assessment';
import type { Model } from './output/model';
import type { ShownReview } from './texts/answer';

/** A record whose label the model is sure to be wrong. */
export interface Dispute extends ShownReview {
  predicted: string;
  confidence: number;
}

export interface Disputes {
  /** How many records were looked at. */
  examined: number;
  /** The surest first. */
  found: Dispute[];
}

/** The content of assessment.json: what the pages say of a run's model, beyond its summary. */
export interface RunAssessment extends Quality {
  /** The rows that it is of. */
  split: 'validation' | 'test';
  /** The share of all examples that the validated model has learned from. Absent for a service's. */
  trainingShare?: number;
  /** Absent if no texts are kept. */
  disputes?: Disputes;
}

/** That of a model of the trainer service. */
export const assessmentIn = ({ quality }: Model): RunAssessment | undefined =>
  quality?.rows ? { ...quality, split: 'validation' } : undefined;
