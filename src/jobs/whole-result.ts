import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { messageOf, OptionError, UsageError } from '../errors';
import { draftIn, settleSwitch, switchFiles } from '../formats/output/file-switch';
import { makeFolder, RESULT_FILES, type ResultKind, SUMMARY_FILE, WriteFailure } from '../formats/output/files';
import { lockFile } from '../ops/file-lock';
import { sayOnStderr } from '../ops/say';

const LOCK_FILE = '.lock';
const WORK_PREFIX = '.state-';
/** The prefix, and what mkdtemp adds. */
const WORK_NAME = /^\.state-[A-Za-z\d]{6}$/;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Two empty folders. */
export interface Workplace {
  /** For the files of the result. */
  draftDir: string;
  /** For what does not fit in memory. */
  stateDir: string;
}

function removeWork(work: string): void {
  settleSwitch(work, Object.values(RESULT_FILES).flat());
  rmSync(work, { recursive: true, force: true, maxRetries: 3 });
}

/** The kinds share names such as summary.json, so one would spoil the other. */
function refuseOtherKinds(out: string, kind: ResultKind): void {
  for (const [other, names] of Object.entries(RESULT_FILES)) {
    const found = names.find((name) => !RESULT_FILES[kind].includes(name) && existsSync(path.join(out, name)));
    if (found && existsSync(path.join(out, SUMMARY_FILE))) {
      throw new OptionError(
        `${out} holds a result of ${other} (${found}), whose summary would be overwritten. Choose another folder with --out.`,
      );
    }
  }
}

/** Keeps other commands out of the folder, and removes what killed ones have left. Returns the end of that. */
async function occupy(out: string): Promise<() => void> {
  let unlock;
  try {
    unlock = await lockFile(path.join(out, LOCK_FILE));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).syscall) throw new WriteFailure(out, error);
    sayOnStderr(`${out} cannot be locked (${messageOf(error)}). Let no other command write to it meanwhile.`);
    return () => undefined;
  }
  if (!unlock) {
    throw new UsageError(`another chistream is writing to ${out}. Wait for it, or choose another folder with --out.`);
  }
  for (const name of readdirSync(out)) if (WORK_NAME.test(name)) removeWork(path.join(out, name));
  return unlock;
}

/** Calls `tidy` when the work has ended, or when a signal ends the process. */
export async function tidyingAfter<T>(work: () => Promise<T>, tidy: () => void): Promise<T> {
  const end = (): void => {
    try {
      tidy();
    } finally {
      for (const signal of SIGNALS) process.off(signal, onSignal);
    }
  };
  const onSignal = (signal: NodeJS.Signals): void => {
    try {
      end();
    } finally {
      process.kill(process.pid, signal);
    }
  };
  for (const signal of SIGNALS) process.on(signal, onSignal);
  return work().finally(end);
}

/**
 * Has `write` make a result aside, and then puts that in the place of the one in `out`, all at once. However the
 * process ends, the folder holds the one or the other. Files of other names stay as they are.
 */
export async function writeWhole<T>(
  out: string,
  kind: ResultKind,
  write: (workplace: Workplace) => Promise<T>,
): Promise<T> {
  makeFolder(out);
  const leave = await occupy(out);
  let work: string | undefined;

  const writeAndSwitch = async (): Promise<T> => {
    refuseOtherKinds(out, kind);
    work = mkdtempSync(path.join(out, WORK_PREFIX));
    const draftDir = draftIn(work);
    const stateDir = path.join(work, 'state');
    for (const folder of [draftDir, stateDir]) mkdirSync(folder);
    const outcome = await write({ draftDir, stateDir }).catch((error: unknown) => {
      // The user knows a file by the name that it would have had.
      throw error instanceof WriteFailure
        ? new WriteFailure(
            error.file.replace(draftDir, () => out),
            error.cause,
          )
        : error;
    });
    try {
      switchFiles(work, RESULT_FILES[kind]);
    } catch (error) {
      throw new WriteFailure(out, error);
    }
    return outcome;
  };
  return tidyingAfter(writeAndSwitch, () => {
    if (work) removeWork(work);
    leave();
  });
}
