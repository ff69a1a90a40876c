import { rmSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import path from 'node:path';

/** Gives a command an empty folder inside `out`, for what does not fit in memory. It is removed at a signal too. */
export async function withStateFolder<T>(out: string, work: (stateDir: string) => Promise<T>): Promise<T> {
  const stateDir = await mkdtemp(path.join(out, '.state-'));
  const whole = { recursive: true, force: true, maxRetries: 3 };
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.once(signal, () => {
      rmSync(stateDir, whole);
      process.kill(process.pid, signal);
    });
  }
  try {
    return await work(stateDir);
  } finally {
    await rm(stateDir, whole);
  }
}
