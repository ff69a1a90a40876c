import { createHash, randomUUID } from 'node:crypto';
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { Failure, messageOf } from '../errors';
import { cacheFolder, INSTALL_COMMAND } from './cache';

/* The files of an encoder: in a folder, or on Hugging Face and then in the cache, each under its SHA-256. */

const HUB = 'https://huggingface.co';
const MOST_BYTES = 2 ** 31 - 1;
const SILENCE_MS = 30_000;
const PROGRESS_MS = 2000;

export type Tell = (sentence: string) => void;

export const sha256Of = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex');
const cached = (name: string): string => path.join(cacheFolder(), 'models', name);
const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);

const readIfThere = (file: string): Promise<Buffer | undefined> =>
  readFile(file).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return undefined;
    throw new Failure(`cannot read ${file} (${messageOf(error)}).`, { cause: error });
  });

export const readCached = (name: string): Promise<Buffer | undefined> => readIfThere(cached(name));

/** Several processes may do this at once. A cache that cannot be written only costs the next one a download. */
export async function writeCached(name: string, bytes: Uint8Array, tell: Tell): Promise<void> {
  const draft = cached(`.${randomUUID()}`);
  try {
    await mkdir(path.dirname(draft), { recursive: true });
    await writeFile(draft, bytes);
    await rename(draft, cached(name));
  } catch (error) {
    tell(`cannot write to ${cacheFolder()} (${messageOf(error)}). Set CHISTREAM_CACHE to a folder for the models.`);
  }
}

async function download(url: string, tell: Tell): Promise<Buffer | undefined> {
  const silence = new AbortController();
  const timer = setTimeout(() => silence.abort(new Error(`no answer for ${SILENCE_MS / 1000} s`)), SILENCE_MS);
  try {
    const response = await fetch(url, { signal: silence.signal });
    // The hub does not tell a private model from one that is missing.
    if ([401, 403, 404].includes(response.status)) return undefined;
    if (!response.ok) throw new Error(`status ${response.status}`);
    const size = Number(response.headers.get('content-length'));
    const ofSize = size ? ` of ${megabytes(size)}` : '';
    const pieces: Uint8Array[] = [];
    let bytes = 0;
    let toldAt = -Infinity;
    for await (const piece of response.body as unknown as AsyncIterable<Uint8Array>) {
      timer.refresh();
      pieces.push(piece);
      bytes += piece.length;
      if (Math.max(bytes, size) > MOST_BYTES) throw new Error('it is larger than the limit of 2 GB');
      if (performance.now() - toldAt < PROGRESS_MS) continue;
      toldAt = performance.now();
      tell(`Fetching ${url}: ${megabytes(bytes)}${ofSize} MB`);
    }
    return Buffer.concat(pieces);
  } finally {
    clearTimeout(timer);
  }
}

/** Undefined if the folder or the model on the hub has no such file. */
export async function fetchFile(name: string, file: string, tell: Tell): Promise<Buffer | undefined> {
  if (path.isAbsolute(name)) return readIfThere(path.join(name, file));
  const url = `${(process.env.HF_ENDPOINT || HUB).replace(/\/+$/, '')}/${name}/resolve/main/${file}`;
  try {
    return await download(url, tell);
  } catch (error) {
    throw new Failure(
      `cannot fetch ${url} (${messageOf((error as Error).cause ?? error)}). Set HF_ENDPOINT to a mirror; or run ` +
        `"${INSTALL_COMMAND} ${name}" on a machine that is online, and copy its cache to ${cacheFolder()}.`,
      { cause: error },
    );
  }
}

/** The file that has this checksum, from the cache or else from where it first came. */
export async function pinnedFile(name: string, file: string, sha256: string, tell: Tell): Promise<Buffer> {
  const held = /^[\da-f]{64}$/.test(sha256) ? await readCached(sha256) : undefined;
  if (held && sha256Of(held) === sha256) return held;
  const bytes = await fetchFile(name, file, tell);
  if (!bytes || sha256Of(bytes) !== sha256) {
    throw new Failure(
      `the encoder ${name} ${bytes ? 'now has another' : 'has no'} ${file}, and the one with the SHA-256 ${sha256} is needed. ` +
        `Put a copy of the encoder into a folder, and run: ${INSTALL_COMMAND} FOLDER`,
    );
  }
  await writeCached(sha256, bytes, tell);
  return bytes;
}
