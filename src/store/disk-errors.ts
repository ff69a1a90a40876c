import { Failure, messageOf } from '../errors';
import { StoreCorrupt, StoreLocked } from './store';

function explain(error: unknown): string {
  const { cause, errors } = error as AggregateError;
  return [messageOf(error), ...[cause, errors?.find(Boolean)].filter(Boolean).map(explain)].join(': ');
}

/** Names an error of the files in a folder for the recovery that it needs. `makeRoom` is the remedy for a full disk. */
export function diskError(error: unknown, folder: string, makeRoom = 'Free some space or enlarge the volume'): Error {
  const reason = explain(error);
  if (/no space left|quota exceeded|file too large/i.test(reason)) {
    return new Failure(`the disk of ${folder} is full (${reason}). ${makeRoom}, then start again: nothing is lost.`);
  }
  if (/lock file|lock hold|while lock/i.test(reason)) {
    return new StoreLocked(`another process has ${folder} open. Give each replica a --state-dir of its own.`);
  }
  if (/permission denied|read-only file system|not a directory|too many open files/i.test(reason)) {
    return new Failure(
      `cannot keep state in ${folder} (${reason}). Give --state-dir a folder that this user can write to.`,
    );
  }
  return new StoreCorrupt(`${folder}: ${reason}`);
}
