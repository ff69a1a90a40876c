import { ResultError } from '../errors';
import { readTogether, signatureOf } from '../formats/output/file-switch';
import { RunFolder } from '../formats/output/run-folder';
import { servedModel } from './served-model';
import type { ServedResults, WholeResult } from './served-results';

const SERVED_FILES = ['model', 'snapshot', 'validations'] as const;

/** Keeps the served results in step with a run's folder. */
export class FolderSource {
  private readonly files: string[];
  private signature?: string;

  private constructor(
    private readonly folder: RunFolder,
    private readonly results: ServedResults,
  ) {
    this.files = SERVED_FILES.map((file) => folder.pathOf(file));
  }

  /** Loads what the folder holds now, and throws if that is nothing or cannot be read. */
  static async open(directory: string, results: ServedResults): Promise<FolderSource> {
    const source = new FolderSource(new RunFolder(directory), results);
    results.whyNoModel = 'This folder has no model. A run without --no-train writes one.';
    await source.reload();
    if (results.model || results.snapshot) return source;
    throw new ResultError(
      `${directory} holds neither snapshot.json nor model.bin. Give the --out folder of chistream run.`,
    );
  }

  /** Loads the folder if it has changed. If a file cannot be read, this throws, and all that was loaded stays. */
  async reload(): Promise<void> {
    if (signatureOf(this.files) === this.signature) return;
    this.results.replace(await readTogether(this.files, () => this.read()));
  }

  private async read(): Promise<WholeResult> {
    const { folder } = this;
    this.signature = signatureOf(this.files);
    const time = await folder.writtenAt('model');
    const model =
      time === undefined
        ? undefined
        : servedModel({ model: await folder.readModelBytes(), time }, folder.pathOf('model'));
    return { model, snapshot: await folder.readSnapshot(), validations: await folder.readValidations() };
  }
}
