import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { BIN, exec, scratch } from '../test/support/cli';
import { shared } from '../test/support/shared';

const GNU_TIME = '/usr/bin/time';
const TIME_FORMAT = '%e %U %S %M';

type OnText = (text: string) => void;

export interface Measured {
  seconds: number;
  cpuSeconds: number;
  peakMb: number;
  stdout: string;
  stderr: string;
}

function newTimeFile(): string {
  if (!existsSync(GNU_TIME)) throw new Error('the benchmarks need GNU time (Debian: apt-get install time)');
  return path.join(scratch(), 'time');
}

async function timed(command: string, args: string[], file: string, onStderr?: OnText): Promise<Measured> {
  const { code, stdout, stderr } = await exec(command, args, { env: { PYTHONDONTWRITEBYTECODE: '1' }, onStderr });
  if (code !== 0) throw new Error(`${args.join(' ')} exited with ${code}:\n${stderr.slice(-3000)}`);
  const [seconds, user, system, peakKb] = readFileSync(file, 'utf8').split(' ').map(Number);
  return { seconds, cpuSeconds: user + system, peakMb: peakKb / 1024, stdout, stderr };
}

/** Times a whole process, from its start to its exit. */
export function measure(command: string, args: string[]): Promise<Measured> {
  const file = newTimeFile();
  return timed(GNU_TIME, ['-o', file, '-f', TIME_FORMAT, command, ...args], file);
}

/** Times Node alone, while a shell command writes to its stdin. */
export function measurePiped(source: string, args: string[], onStderr?: OnText): Promise<Measured> {
  const file = newTimeFile();
  const timing = [GNU_TIME, '-o', file, '-f', TIME_FORMAT, process.execPath];
  return timed('sh', ['-c', `${source} | "$@"`, 'sh', ...timing, ...args], file, onStderr);
}

/** Runs a command that writes to --out, and returns that folder too. */
export async function chistream(args: string[], out = scratch(), bin = BIN): Promise<Measured & { out: string }> {
  return { ...(await measure(process.execPath, [bin, ...args, '--out', out])), out };
}

/** A Python with the peers' packages: $BENCH_PYTHON, or one that is set up in the cache at first use. */
function pythonWithPeers(): string {
  if (process.env.BENCH_PYTHON) return process.env.BENCH_PYTHON;
  const folder = path.join(process.env.XDG_CACHE_HOME ?? path.join(homedir(), '.cache'), 'chistream/peers');
  const python = path.join(folder, 'bin/python');
  const requirements = shared('peers/requirements.txt');
  const installed = path.join(folder, 'installed.txt');
  if (!existsSync(installed) || !readFileSync(installed).equals(readFileSync(requirements))) {
    execFileSync('python3', ['-m', 'venv', folder], { stdio: 'inherit' });
    execFileSync(python, ['-m', 'pip', 'install', '-q', '-r', requirements], { stdio: 'inherit' });
    copyFileSync(requirements, installed);
  }
  return python;
}

export const python = (args: string[]): Promise<Measured> => measure(pythonWithPeers(), args);
export const peer = (script: string, args: string[] = []): Promise<Measured> =>
  python([shared('peers', script), ...args]);

/** The JSON lines that a peer printed. */
export const linesOf = ({ stdout }: Measured) =>
  stdout
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));

/** Runs the contenders in turn, several times over, and returns each one's run of median time. */
export async function medians<T extends Measured[]>(
  rounds: number,
  contenders: { [K in keyof T]: () => Promise<T[K]> },
): Promise<T> {
  const runs: Measured[][] = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) for (const [i, run] of contenders.entries()) runs[i].push(await run());
  return runs.map((own) => own.sort((a, b) => a.seconds - b.seconds)[rounds >> 1]) as T;
}

export const STOPWORDS = shared('data/devset/stopwords.txt');
export const CLASSIC = ['--tokenizer', 'classic', '--stopwords', STOPWORDS];
