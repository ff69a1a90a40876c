import { existsSync } from 'node:fs';
import path from 'node:path';

const folder = path.resolve(process.env.CHISTREAM_SHARED ?? path.join(__dirname, '../../../shared'));

/** A path in the folder of real data, published results and peers, which is not part of the repository. */
export const shared = (...parts: string[]) => path.join(folder, ...parts);

function skipAloud(lack: string, name: string, body: () => void) {
  process.stderr.write(`skipped "${name}": ${lack}\n`);
  return test.skip(`${name} (${lack})`, body);
}

/** `describe`, for tests that need something a clone may lack. They are skipped without it, and fail in CI. */
export function describeIf(present: boolean, lack: string, name: string, body: () => void) {
  if (present) return describe(name, body);
  if (process.env.CI !== 'true') return skipAloud(lack, name, body);
  return test(name, () => {
    throw new Error(lack);
  });
}

/** A fork has no shared folder, so without one these are skipped in CI too. One that lacks its data fails there. */
export function describeShared(name: string, body: () => void) {
  if (!existsSync(folder)) return skipAloud('it needs the shared folder; set CHISTREAM_SHARED to it', name, body);
  return describeIf(existsSync(shared('data')), `the shared folder ${folder} has no data`, name, body);
}
