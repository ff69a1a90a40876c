import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { open, readFile, stat } from 'node:fs/promises';
import path from 'node:path';
import { checkVersion, messageOf, ResultError } from '../../errors';
import type { GridResult } from '../../learn/training/grid-result';
import type { RunAssessment } from '../assessment';
import { topTermsCsv, trendsCsv } from './csv';
import { decodeModel, formatSelectedTerms, type Model } from './model';
import { RUN_FILES, writeJson, writeOutput } from './files';
import { canCompare, type Snapshot, type Validation } from '../results';
import type { Rejection } from '../review';
import type { ReportSummary } from '../summary';
import { decodeTexts, encodeTexts, type StoredTexts } from '../texts/file';
import { formatTopTerms } from './top-terms';

export type RunFile = keyof typeof RUN_FILES;

/** Of snapshot.json, validations.json, assessment.json and grid.json. */
const VERSION = 1;
const REJECTED_BYTES = 8 << 20;
const REMEDY = 'Give a folder that chistream run has written.';

/** The folder of a run's results. All reading and writing of it goes through this class. */
export class RunFolder {
  constructor(readonly directory: string) {}

  pathOf(file: RunFile): string {
    return path.join(this.directory, RUN_FILES[file]);
  }

  appendRejections(rejections: Rejection[]): void {
    writeOutput(this.pathOf('rejected'), rejections.map((rejection) => `${JSON.stringify(rejection)}\n`).join(''), 'a');
  }

  writeSummary(summary: object): void {
    writeJson(this.pathOf('summary'), summary);
  }

  writeSnapshot(snapshot: Snapshot): void {
    const { categories, trends } = snapshot;
    if (canCompare(snapshot)) {
      writeOutput(this.pathOf('topTerms'), formatTopTerms(categories));
      writeOutput(this.pathOf('topTermsCsv'), [...topTermsCsv(categories)].join(''));
    }
    if (trends) {
      writeJson(this.pathOf('trends'), trends);
      writeOutput(this.pathOf('trendsCsv'), [...trendsCsv(trends.lists)].join(''));
    }
    this.writeVersioned('snapshot', snapshot);
  }

  writeValidations(validations: Validation[]): void {
    this.writeVersioned('validations', { validations });
  }

  writeAssessment(assessment: RunAssessment): void {
    this.writeVersioned('assessment', assessment);
  }

  writeGrid(grid: GridResult): void {
    this.writeVersioned('grid', grid);
  }

  writeReport(html: string): void {
    writeOutput(this.pathOf('report'), html);
  }

  /** Also writes its selected terms. */
  writeModel(bytes: Buffer, model: Model = decodeModel(bytes)): void {
    writeOutput(this.pathOf('model'), bytes);
    writeOutput(this.pathOf('selectedTerms'), formatSelectedTerms(model));
  }

  writeTexts(texts: StoredTexts): void {
    for (const piece of encodeTexts(texts)) writeOutput(this.pathOf('texts'), piece, 'a');
  }

  /** Undefined if none are kept. */
  async readTexts(): Promise<StoredTexts | undefined> {
    const file = this.pathOf('texts');
    const handle = await open(file).catch((error: NodeJS.ErrnoException) => {
      if (error.code === 'ENOENT') return undefined;
      throw new ResultError(`cannot read ${file} (${messageOf(error)}). ${REMEDY}`, { cause: error });
    });
    if (!handle) return undefined;
    try {
      const { size } = await handle.stat();
      return await decodeTexts(async (bytes) => {
        const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(Math.min(bytes, size)));
        return buffer.subarray(0, bytesRead);
      }, file);
    } finally {
      await handle.close();
    }
  }

  readSnapshot(): Promise<Snapshot | undefined> {
    return this.readVersioned<Snapshot>('snapshot', 'categories');
  }

  async readValidations(): Promise<Validation[]> {
    const content = await this.readVersioned<{ validations: Validation[] }>('validations', 'validations');
    return content?.validations ?? [];
  }

  readAssessment(): Promise<RunAssessment | undefined> {
    return this.readVersioned<RunAssessment>('assessment', 'categories');
  }

  readGrid(): Promise<GridResult | undefined> {
    return this.readVersioned<GridResult>('grid', 'points');
  }

  readSummary(): Promise<ReportSummary | undefined> {
    return this.readJson('summary') as Promise<ReportSummary | undefined>;
  }

  /** The first of those in rejected.jsonl. It reads no more than a few megabytes. */
  readRejections(): Rejection[] {
    const file = this.pathOf('rejected');
    if (!existsSync(file)) return [];
    const bytes = Buffer.allocUnsafe(Math.min(statSync(file).size, REJECTED_BYTES));
    const descriptor = openSync(file, 'r');
    try {
      const lines = bytes.toString('utf8', 0, readSync(descriptor, bytes)).split('\n').slice(0, -1);
      return lines.map((line) => JSON.parse(line) as Rejection);
    } catch (error) {
      throw new ResultError(`cannot read ${file} (${messageOf(error)}). ${REMEDY}`, { cause: error });
    } finally {
      closeSync(descriptor);
    }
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

  /** Undefined if there is no such file. */
  async writtenAt(file: RunFile): Promise<number | undefined> {
    const stats = await stat(this.pathOf(file)).catch(() => undefined);
    return stats && Math.round(stats.mtimeMs);
  }

  private writeVersioned(file: RunFile, content: object): void {
    writeOutput(this.pathOf(file), `${JSON.stringify({ version: VERSION, ...content })}\n`);
  }

  /** Undefined when there is no such file. */
  private async readJson(which: RunFile): Promise<object | undefined> {
    const file = this.pathOf(which);
    try {
      return (JSON.parse(await readFile(file, 'utf8')) as object | null) ?? {};
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw new ResultError(`cannot read ${file} (${messageOf(error)}). ${REMEDY}`, { cause: error });
    }
  }

  /** Undefined when there is no such file. `list` is a field that every file of its kind has. */
  private async readVersioned<T>(which: RunFile, list: keyof T): Promise<T | undefined> {
    const file = this.pathOf(which);
    const parsed = (await this.readJson(which)) as (T & { version?: unknown }) | undefined;
    if (!parsed) return undefined;
    const { version, ...content } = parsed;
    if (typeof version === 'number') checkVersion(file, version, VERSION);
    if (version !== VERSION || !Array.isArray(parsed[list])) {
      throw new ResultError(`${file} is not a run's result. ${REMEDY}`);
    }
    return content as T;
  }
}
