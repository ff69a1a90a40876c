import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { Failure, messageOf, UsageError } from '../errors';
import { cacheFolder, INSTALL_COMMAND } from './cache';

/* The two packages that run an encoder. They take 300 MB, so they are no dependencies. */

const PACKAGES = { 'onnxruntime-node': '1.31.1', '@huggingface/tokenizers': '0.2.0' };

export interface Tensor {
  data: Float32Array | BigInt64Array;
  dims: readonly number[];
}

export interface Session {
  inputNames: readonly string[];
  outputNames: readonly string[];
  run(inputs: Record<string, Tensor>): Promise<Record<string, Tensor>>;
}

export interface Tokenizer {
  encode(text: string): { ids: number[] };
}

/** What chistream uses of them. */
export interface Runtime {
  InferenceSession: { create(model: Uint8Array, options: object): Promise<Session> };
  Tensor: new (type: 'int64', data: BigInt64Array, dims: number[]) => Tensor;
  Tokenizer: new (definition: object, config: object) => Tokenizer;
}

const runtimeFolder = (): string => path.join(cacheFolder(), 'runtime');

/** Those of the cache come first, and then any that are installed beside chistream. */
function locate(name: string): string | undefined {
  try {
    return createRequire(__filename).resolve(name, { paths: [runtimeFolder(), __dirname] });
  } catch {
    return undefined;
  }
}

export const hasRuntime = (): boolean => Object.keys(PACKAGES).every(locate);

export function requireRuntime(): void {
  if (hasRuntime()) return;
  throw new UsageError(`embeddings need a runtime of about 300 MB, which is not installed. Run: ${INSTALL_COMMAND}`);
}

export function loadRuntime(): Runtime {
  requireRuntime();
  const load = createRequire(__filename);
  try {
    const [{ InferenceSession, Tensor }, { Tokenizer }] = Object.keys(PACKAGES).map((name) => load(locate(name)!));
    return { InferenceSession, Tensor, Tokenizer };
  } catch (error) {
    throw new Failure(
      `cannot load the runtime for embeddings (${messageOf(error).split('\n')[0]}). ` +
        `Delete ${runtimeFolder()}, and run: ${INSTALL_COMMAND}`,
      { cause: error },
    );
  }
}

/** The only install script would fetch libraries for graphics cards. */
export function installRuntime(): void {
  const folder = runtimeFolder();
  mkdirSync(folder, { recursive: true });
  writeFileSync(path.join(folder, 'package.json'), JSON.stringify({ private: true, dependencies: PACKAGES }));
  const { status, error } = spawnSync('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund'], {
    cwd: folder,
    // npm tells its scripts where their project is, and a nested npm would install there.
    env: { ...process.env, npm_config_local_prefix: folder, npm_config_global: 'false' },
    stdio: ['ignore', 2, 2],
    shell: process.platform === 'win32',
  });
  if (status === 0) return;
  throw new Failure(
    `npm could not install the runtime into ${folder} (${error ? messageOf(error) : `status ${status}`}). ` +
      `On a machine that is offline, copy ${cacheFolder()} from one of the same kind where this has worked.`,
  );
}
