import { existsSync, mkdirSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { ROOT } from './cli';
import { runTool } from './tools';

/** The commit of the last release. */
export const LAST_RELEASE = 'cde09e7';

/** Builds that release from the repository's history, once, and returns its command. */
export async function buildLastRelease() {
  const folder = path.join(process.env.XDG_CACHE_HOME ?? path.join(homedir(), '.cache'), 'chistream', LAST_RELEASE);
  const bin = path.join(folder, 'dist/cli/main.js');
  if (existsSync(bin)) return bin;
  mkdirSync(folder, { recursive: true });
  await runTool('sh', ['-c', 'git archive "$0" | tar -x -C "$1"', LAST_RELEASE, folder], { cwd: ROOT });
  const env = { npm_config_prefer_offline: 'true', npm_config_audit: 'false', npm_config_local_prefix: folder };
  await runTool('sh', ['-c', 'npm ci --ignore-scripts && npm run build'], { cwd: folder, env });
  return bin;
}
