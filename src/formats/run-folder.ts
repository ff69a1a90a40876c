import { appendFile, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { checkVersion, messageOf, ResultError } from '../errors';
import type { GridResult } from '../learn/grid-result';
import { decodeModel, formatSelectedTerms, type Model } from './model';
import { makeFolder, RUN_FILES } from './output';
import type { Snapshot, Validation } from './results';
import type { Rejection } from './review';
import { formatTopTerms } from './top-terms';

export type RunFile = keyof typeof RUN_FILES;

/** Of snapshot.json, validations.json and grid.json. */
const VERSION = 1;
const REMEDY = 'Give a folder that chistream run has written.';

/** The folder of a run's results. All reading and writing of it goes through this class. */
export class RunFolder {
  private holdsEarlierRun = false;

  constructor(readonly directory: string) {}

  /** Makes the folder if it is missing. An earlier run's files stay until the first result is written. */
  static create(directory: string): RunFolder {
    makeFolder(directory);
    const folder = new RunFolder(directory);
    folder.holdsEarlierRun = true;
    return folder;
  }

  pathOf(file: RunFile): string {
    return path.join(this.directory, RUN_FILES[file]);
  }

  async appendRejections(rejections: Rejection[]): Promise<void> {
    await this.clearOnce();
    await appendFile(this.pathOf('rejected'), rejections.map((rejection) => `${JSON.stringify(rejection)}\n`).join(''));
  }

  async writeSummary(summary: object): Promise<void> {
    await this.write('summary', `${JSON.stringify(summary, null, 2)}\n`);
  }

  async writeSnapshot(snapshot: Snapshot): Promise<void> {
    await this.write('topTerms', formatTopTerms(snapshot.categories));
    await this.writeVersioned('snapshot', snapshot);
  }

  writeValidations(validations: Validation[]): Promise<void> {
    return this.writeVersioned('validations', { validations });
  }

  writeGrid(grid: GridResult): Promise<void> {
    return this.writeVersioned('grid', grid);
  }

  writeReport(html: string): Promise<void> {
    return this.write('report', html);
  }

  /** Also writes its selected terms. */
  async writeModel(bytes: Buffer, model: Model = decodeModel(bytes)): Promise<void> {
    await this.clearOnce();
    // A server may be watching the folder, and must not see half a model.
    const file = this.pathOf('model');
    await writeFile(`${file}.part`, bytes);
    await rename(`${file}.part`, file);
    await this.write('selectedTerms', formatSelectedTerms(model));
  }

  readSnapshot(): Promise<Snapshot | undefined> {
    return this.readVersioned<Snapshot>('snapshot', 'categories');
  }

  async readValidations(): Promise<Validation[]> {
    const content = await this.readVersioned<{ validations: Validation[] }>('validations', 'validations');
    return content?.validations ?? [];
  }

  async readModelBytes(): Promise<Buffer> {
    try {
      return await readFile(this.pathOf('model'));
    } catch (error) {
      throw new ResultError(
        `cannot read a model in ${this.directory} (${messageOf(error)}). Give the --out folder of a run that trained one.`,
        { cause: error },
      );
    }
  }

  async readModel(): Promise<Model> {
    return decodeModel(await this.readModelBytes(), this.pathOf('model'));
  }

  /** When a file was written, and a text that changes whenever the file does. Undefined if there is no such file. */
  async stateOf(file: RunFile): Promise<{ writtenAt: number; signature: string } | undefined> {
    const stats = await stat(this.pathOf(file)).catch(() => undefined);
    return stats && { writtenAt: Math.round(stats.mtimeMs), signature: `${stats.ctimeMs} ${stats.size}` };
  }

  /** An earlier run's file must not pass for this one's. A job that fails before it has a result leaves them alone. */
  private async clearOnce(): Promise<void> {
    if (!this.holdsEarlierRun) return;
    this.holdsEarlierRun = false;
    await Promise.all(Object.values(RUN_FILES).map((name) => rm(path.join(this.directory, name), { force: true })));
    await writeFile(this.pathOf('rejected'), '');
  }

  private async write(file: RunFile, content: string): Promise<void> {
    await this.clearOnce();
    await writeFile(this.pathOf(file), content);
  }

  private writeVersioned(file: RunFile, content: object): Promise<void> {
    return this.write(file, `${JSON.stringify({ version: VERSION, ...content })}\n`);
  }

  /** Undefined when there is no such file. `list` is a field that every file of its kind has. */
  private async readVersioned<T>(which: RunFile, list: keyof T): Promise<T | undefined> {
    const file = this.pathOf(which);
    let parsed;
    try {
      parsed = JSON.parse(await readFile(file, 'utf8')) ?? {};
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw new ResultError(`cannot read ${file} (${messageOf(error)}). ${REMEDY}`, { cause: error });
    }
    const { version, ...content } = parsed;
    if (typeof version === 'number') checkVersion(file, version, VERSION);
    if (version !== VERSION || !Array.isArray(content[list])) {
      throw new ResultError(`${file} is not a run's result. ${REMEDY}`);
    }
    return content as T;
  }
}
