/*
 * Replaces several files of a folder in one step, which no file system offers. For a moment each name is a link
 * through `current`, so that one rename of `current` changes them all:
 *
 *     FOLDER/model.bin ─▶ WORK/current/model.bin        WORK/current ─▶ old, and then new
 *
 * Wherever the process dies, all names lead to the old files or all to the new ones.
 */
import fs from 'node:fs';
import path from 'node:path';

/** The errors of a system or a file system that has no links. */
const NO_LINKS = ['EPERM', 'ENOTSUP', 'ENOSYS', 'EINVAL'];

/** Where the new files are to be written. `work` is a folder within the one whose files they replace. */
export const draftIn = (work: string): string => path.join(work, 'new');

function flush(file: string): void {
  const descriptor = fs.openSync(file, 'r+');
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function makeParent(file: string): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
}

/** Gives a file a second name, or else copies it. */
function keep(file: string, copy: string): void {
  makeParent(copy);
  try {
    fs.linkSync(fs.realpathSync(file), copy);
  } catch {
    fs.copyFileSync(file, copy);
  }
}

/** Gives `to` the file that is at `from`, or no file. */
function move(from: string, to: string): void {
  if (!fs.existsSync(from)) return fs.rmSync(to, { force: true });
  makeParent(to);
  fs.renameSync(from, to);
}

/** What the link of a name holds during a switch. */
function targetOf(work: string, name: string): string {
  return path.relative(path.dirname(name), path.join(path.basename(work), 'current', name));
}

/** Puts a link in the place of whatever `name` is, in one step. */
function relink(work: string, name: string, target: string): void {
  const link = path.join(work, 'link');
  fs.symlinkSync(target, link);
  makeParent(name);
  fs.renameSync(link, name);
}

/** Points `current` at the old files. False if there are no links here. */
function beginSwitch(work: string): boolean {
  try {
    fs.symlinkSync('old', path.join(work, 'current'));
    return true;
  } catch (error) {
    if (NO_LINKS.includes((error as NodeJS.ErrnoException).code!)) return false;
    throw error;
  }
}

/** Turns the links that a switch has made, whether it ended or not, into the files that they lead to. */
export function settleSwitch(work: string, names: string[]): void {
  for (const name of names) {
    const file = path.join(path.dirname(work), name);
    const isLink = fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink();
    if (isLink && fs.readlinkSync(file) === targetOf(work, name)) move(path.join(work, 'current', name), file);
  }
}

/** Gives each of these names its file of the draft, or none. `settleSwitch` must follow, even after an error. */
export function switchFiles(work: string, names: string[]): void {
  const folder = path.dirname(work);
  const draft = draftIn(work);
  const newNames = names.filter((name) => fs.existsSync(path.join(draft, name)));
  const oldNames = names.filter((name) => fs.existsSync(path.join(folder, name)));
  // A power cut must not leave new names with empty files.
  for (const name of newNames) flush(path.join(draft, name));

  if (!beginSwitch(work)) {
    for (const name of names) move(path.join(draft, name), path.join(folder, name));
    return;
  }
  for (const name of oldNames) keep(path.join(folder, name), path.join(work, 'old', name));
  for (const name of new Set([...oldNames, ...newNames])) relink(work, path.join(folder, name), targetOf(work, name));
  relink(work, path.join(work, 'current'), path.basename(draft));
}

/** A text that changes whenever one of these files does. */
export function signatureOf(files: string[]): string {
  const stats = files.map((file) => fs.statSync(file, { throwIfNoEntry: false }));
  return stats.map((each) => (each ? `${each.ino} ${each.ctimeMs} ${each.size}` : 'none')).join();
}

/** Reads files that belong together. If they are switched meanwhile, it reads them again. */
export async function readTogether<T>(files: string[], read: () => Promise<T>): Promise<T> {
  for (;;) {
    const before = signatureOf(files);
    const reading = read();
    await reading.catch(() => undefined);
    if (signatureOf(files) === before) return reading;
  }
}
