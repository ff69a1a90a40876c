import { closeSync, fstatSync, openSync, rmSync, statSync } from 'node:fs';
import { constants } from 'node:os';
import { getSystemErrorName } from 'node:util';

// Operations of flock.
const LOCK_EX = 2;
const LOCK_NB = 4;

/** Node has no call for this. It throws where the system or the file system has no such locks. */
async function tryFlock(descriptor: number): Promise<boolean> {
  const { default: koffi } = await import('koffi');
  const flock = koffi.load(null).func('int flock(int descriptor, int operation)');
  if (flock(descriptor, LOCK_EX | LOCK_NB) === 0) return true;
  const errno = koffi.errno();
  if (errno === constants.errno.EWOULDBLOCK) return false;
  throw new Error(`flock gives ${getSystemErrorName(-errno)}`);
}

/**
 * Makes a file and locks it. The system ends the lock with the process, however that ends. Returns the function that
 * removes the file, or undefined if another process has the lock.
 */
export async function lockFile(file: string): Promise<(() => void) | undefined> {
  const descriptor = openSync(file, 'a');
  const unlock = (): void => {
    rmSync(file, { force: true });
    closeSync(descriptor);
  };
  const isLocked = await tryFlock(descriptor).catch((error: unknown) => {
    unlock();
    throw error;
  });
  if (isLocked && statSync(file, { throwIfNoEntry: false })?.ino === fstatSync(descriptor).ino) return unlock;
  closeSync(descriptor);
  // A lock on a file that its last owner has just removed keeps nobody out.
  return isLocked ? lockFile(file) : undefined;
}
