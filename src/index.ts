export { Failure, UsageError, type ErrorCode } from './errors';
export { decodeModel, encodeModel, type Model } from './formats/model';
export type { CategoryTop, ScoredTerm } from './formats/results';
export { Counts, type Trained } from './jobs/in-memory';
export type { Prediction } from './learn/fitted-model';
export type { Document, Documents, Question } from './library/documents';
export { analyse, count, predict, score, train } from './library/functions';
export type { AnalysisOptions, PredictOptions, ScoreOptions, TrainOptions } from './library/options';
export type { Scores } from './stats/scores';
