import { existsSync } from 'node:fs';
import path from 'node:path';

const folder = path.resolve(process.env.CHISTREAM_SHARED ?? path.join(__dirname, '../../../shared'));

/** A path in the folder of real data, published results and peers, which is not part of the repository. */
export const shared = (...parts: string[]) => path.join(folder, ...parts);

/** `describe`, for tests that need something a clone may lack. They are skipped without it, and fail in CI. */
export function describeIf(present: boolean, lack: string, name: string, body: () => void) {
  if (present) return describe(name, body);
  if (process.env.CI === 'true') {
    return test(name, () => {
      throw new Error(lack);
    });
  }
  process.stderr.write(`skipped "${name}": ${lack}\n`);
  return test.skip(`${name} (${lack})`, body);
}

export const describeShared = (name: string, body: () => void) =>
  describeIf(existsSync(shared('data')), 'it needs the shared data; set CHISTREAM_SHARED to its folder', name, body);
