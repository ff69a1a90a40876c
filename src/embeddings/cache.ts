import { homedir } from 'node:os';
import path from 'node:path';

/** Where the runtime and the fetched models are. A copy of it serves a machine that is offline. */
export function cacheFolder(): string {
  const { CHISTREAM_CACHE, XDG_CACHE_HOME } = process.env;
  return path.resolve(CHISTREAM_CACHE || path.join(XDG_CACHE_HOME || path.join(homedir(), '.cache'), 'chistream'));
}

export const INSTALL_COMMAND = 'chistream install-embeddings';
