import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { tidyingAfter } from './whole-result';

/** The folder may hold users' texts, so only its owner can read it, and it goes even if a signal ends the process. */
export function withTemporaryFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(path.join(tmpdir(), 'chistream-'));
  return tidyingAfter(
    () => work(folder),
    () => rmSync(folder, { recursive: true, force: true }),
  );
}
