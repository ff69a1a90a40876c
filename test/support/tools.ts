import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { exec, type ExecOptions } from './cli';
import { describeIf } from './shared';

/** Where .ci/tools puts the programs that come from PyPI. */
const INSTALLED = path.join(process.env.XDG_CACHE_HOME ?? path.join(homedir(), '.cache'), 'chistream/tools/bin');

/** It has the packages that .ci/tools installs. */
export const TOOLS_PYTHON = path.join(INSTALLED, 'python');

export function findTool(name: string) {
  return [...(process.env.PATH ?? '').split(path.delimiter), INSTALLED]
    .map((folder) => path.join(folder, name))
    .find(existsSync);
}

/** `describe`, for tests that need these programs. */
export function describeWith(tools: string[], name: string, body: () => void) {
  const missing = tools.filter((tool) => !findTool(tool));
  describeIf(missing.length === 0, `it needs ${missing.join(' and ')}; .ci/tools installs what is missing`, name, body);
}

/** Runs a program, which must succeed, and returns what it printed. */
export async function runTool(name: string, args: string[], options?: ExecOptions) {
  const { code, stdout, stderr } = await exec(findTool(name) ?? name, args, options);
  if (code !== 0) throw new Error(`${name} ${args.join(' ')} exited with ${code}:\n${stdout}${stderr}`);
  return stdout;
}
