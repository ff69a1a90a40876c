import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

export const ROOT = path.join(__dirname, '../..');
/** TEST_BIN names another build of the command, such as a release that a test must fail on. */
export const BIN = process.env.TEST_BIN ?? path.join(ROOT, 'dist/cli/main.js');

/** A new folder. Under `npm test` it lies in a temporary folder that is removed afterwards. */
export function scratch() {
  const parent = process.env.TEST_SCRATCH ?? tmpdir();
  mkdirSync(parent, { recursive: true });
  return mkdtempSync(path.join(parent, 'chistream-'));
}

export function scratchFile(name: string, content: string | Uint8Array) {
  const file = path.join(scratch(), name);
  writeFileSync(file, content);
  return file;
}

export const jsonLines = (records: unknown[]) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

export interface ExecOptions {
  /** The build of the command to run, in place of BIN. */
  bin?: string;
  input?: string | Uint8Array;
  env?: NodeJS.ProcessEnv;
  cwd?: string;
  onStderr?(text: string): void;
}

export function exec(command: string, args: string[], { input, env, cwd, onStderr }: ExecOptions = {}) {
  return new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve, reject) => {
    const child = spawn(command, args, { env: { ...process.env, ...env }, cwd });
    let stdout = '';
    let stderr = '';
    child.stdout.setEncoding('utf8').on('data', (text) => {
      stdout += text;
    });
    child.stderr.setEncoding('utf8').on('data', (text) => {
      stderr += text;
      onStderr?.(text);
    });
    // A command may end without reading its input.
    child.stdin.on('error', () => undefined).end(input);
    child.on('error', reject).on('close', (code) => resolve({ code, stdout, stderr }));
  });
}

/** Runs the built command to its end. */
export const chistream = (args: string[], options?: ExecOptions) =>
  exec(process.execPath, [options?.bin ?? BIN, ...args], options);

/** Runs the built command, which must succeed. */
export async function succeed(args: string[], options?: ExecOptions) {
  const result = await chistream(args, options);
  if (result.code !== 0) throw new Error(`chistream ${args.join(' ')} exited with ${result.code}:\n${result.stderr}`);
  return result;
}
