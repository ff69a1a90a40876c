import { existsSync, readdirSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';

/** On Linux each thread has a niceness of its own, which it passes on to the threads that it starts. */
const LINUX_THREADS = '/proc/self/task';
const SELF = 0;

/** One that is nicer already stays so. */
const raiseNiceness = (id: number, niceness: number): void => setPriority(id, Math.max(getPriority(id), niceness));

/** That includes the threads which Node has started by itself. Those that collect garbage can take much of a core. */
export function raiseNicenessOfProcess(niceness: number): void {
  const ids = existsSync(LINUX_THREADS) ? readdirSync(LINUX_THREADS).map(Number) : [SELF];
  for (const id of ids) raiseNiceness(id, niceness);
}

/** It does nothing on a system whose threads have no niceness of their own. */
export function raiseNicenessOfThread(niceness: number): void {
  if (process.platform === 'linux') raiseNiceness(SELF, niceness);
}
