import { ResultError } from '../errors';
import { RunFolder, type RunFile } from '../formats/run-folder';
import { servedModel } from './served-model';
import type { ServedResults } from './served-results';

type OnError = (error: unknown) => void;

/** Keeps the served results in step with a run's folder. */
export class FolderSource {
  private readonly signatures = new Map<RunFile, string>();

  private constructor(
    private readonly folder: RunFolder,
    private readonly results: ServedResults,
  ) {}

  /** Loads what the folder holds now, and throws if that is nothing or cannot be read. */
  static async open(directory: string, results: ServedResults): Promise<FolderSource> {
    const source = new FolderSource(new RunFolder(directory), results);
    await source.reload((error) => {
      throw error;
    });
    if (results.model || results.snapshot) return source;
    throw new ResultError(
      `${directory} holds neither snapshot.json nor model.bin. Give the --out folder of chistream run.`,
    );
  }

  /** Loads the files that have changed. One that cannot be read goes to `onError`, and what was loaded before stays. */
  async reload(onError: OnError): Promise<void> {
    for (const file of ['model', 'snapshot', 'validations'] as const) {
      const state = await this.folder.stateOf(file);
      if (!state || this.signatures.get(file) === state.signature) continue;
      this.signatures.set(file, state.signature);
      await this.load(file, state.writtenAt).catch(onError);
    }
  }

  private async load(file: RunFile, writtenAt: number): Promise<void> {
    const { folder, results } = this;
    if (file === 'model') {
      results.model = servedModel({ model: await folder.readModelBytes(), time: writtenAt }, folder.pathOf(file));
    } else if (file === 'snapshot') {
      const snapshot = await folder.readSnapshot();
      if (snapshot) results.addSnapshot(snapshot);
    } else {
      results.validations = await folder.readValidations();
    }
  }
}
