/** Programs may rely on these. docs/library.md says what each means. */
export type ErrorCode =
  | 'USAGE'
  | 'INVALID_OPTION'
  | 'UNUSABLE_INPUT'
  | 'UNREADABLE_RESULT'
  | 'CANNOT_TRAIN'
  | 'FAILURE'
  | 'NEWER_FORMAT'
  | 'BROKER_REFUSED'
  | 'TOPIC_LOST'
  | 'DATA_LOST'
  | 'PIPELINE_REPLACED'
  | 'REGISTRY_UNAVAILABLE'
  | 'STORE_LOCKED';

/** A failure whose message names the cause and the remedy, and is shown without a stack trace. Exit status 1. */
export class Failure extends Error {
  readonly code: ErrorCode = 'FAILURE';
  readonly exitCode: number = 1;
}

/** A wrong call or unusable input. Exit status 2. */
export class UsageError extends Failure {
  override readonly code: ErrorCode = 'USAGE';
  override readonly exitCode: number = 2;
}

/** A flag or an option that is unknown, has a wrong value, or contradicts another. */
export class OptionError extends UsageError {
  override readonly code: ErrorCode = 'INVALID_OPTION';
}

/** A file or a document that cannot be used as it is. */
export class InputError extends UsageError {
  override readonly code: ErrorCode = 'UNUSABLE_INPUT';
}

/** A model or a folder of results that is missing, damaged or not chistream's. */
export class ResultError extends UsageError {
  override readonly code: ErrorCode = 'UNREADABLE_RESULT';
}

/** The input does not allow the model that was asked for. */
export class TrainingError extends UsageError {
  override readonly code: ErrorCode = 'CANNOT_TRAIN';
}

/** Kafka no longer has something that the counts rest on. Only counting again mends that. */
export class DataLoss extends Failure {
  override readonly code: ErrorCode = 'DATA_LOST';

  constructor(readonly loss: string) {
    super(`${loss} Stop the services and run "chistream reset --yes" to count the input that remains.`);
  }
}

class NewerFormat extends Failure {
  override readonly code: ErrorCode = 'NEWER_FORMAT';
}

export function messageOf(error: unknown): string {
  return (error as Error | undefined)?.message ?? String(error);
}

/** Refuses stored data that a later release wrote. */
export function checkVersion(what: string, found: number, newest: number): void {
  if (found <= newest) return;
  throw new NewerFormat(
    `the format of ${what} has version ${found}, and this release reads up to ${newest}. Upgrade chistream.`,
  );
}

/**
 * States what exactness rests on. A violation is a fault in chistream, and ends the process before anything is
 * committed.
 */
export function invariant(holds: boolean, statement: string): asserts holds {
  if (!holds) throw new Error(`a fault in chistream: it must hold that ${statement}`);
}
