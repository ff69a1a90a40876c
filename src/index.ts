export { UsageError } from './errors';
export { decodeModel, encodeModel, type Model } from './formats/model';
export { count, Counts, score } from './library/counting';
export { predict, train, type Trained, type TrainOptions } from './library/learning';
export { analyse, type AnalysisOptions, type Document, type Documents } from './library/text';
export type { CategoryTop, ScoredTerm } from './stages/messages';
export type { Prediction } from './stages/train/predictor';
export type { Scores } from './stats/scores';
