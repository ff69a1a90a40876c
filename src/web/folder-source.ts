import { ResultError } from '../errors';
import { readTogether, signatureOf } from '../formats/output/file-switch';
import { RunFolder } from '../formats/output/run-folder';
import { TermLookup } from '../search/lookup';
import { servedModel } from './served-model';
import type { ServedResults, WholeResult } from './served-results';
import { rejectedViewOf } from './views/from-results';

const SERVED_FILES = ['model', 'snapshot', 'validations', 'texts', 'summary', 'assessment', 'grid'] as const;

/** Keeps the served results in step with a run's folder. */
export class FolderSource {
  private readonly files: string[];
  private signature?: string;

  private constructor(
    private readonly folder: RunFolder,
    private readonly results: ServedResults,
    private readonly servesTexts: boolean,
  ) {
    this.files = SERVED_FILES.map((file) => folder.pathOf(file));
  }

  /** Loads what the folder holds now, and throws if that is nothing or cannot be read. */
  static async open(directory: string, results: ServedResults, servesTexts = true): Promise<FolderSource> {
    const source = new FolderSource(new RunFolder(directory), results, servesTexts);
    if (servesTexts) results.whyNoTexts.reason = 'This folder keeps no texts. A run with --keep-texts MB writes them.';
    results.whyNoModel = 'This folder has no model. A run without --no-train writes one.';
    results.rejected = async () => rejectedViewOf(source.folder.readRejections());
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
    const stored = this.servesTexts ? await folder.readTexts() : undefined;
    const texts = stored && TermLookup.of(stored);
    await texts?.prepare(stored!.blocks.map((block) => ({ block })));
    const assessment = await folder.readAssessment();
    return {
      model,
      texts,
      snapshot: await folder.readSnapshot(),
      validations: await folder.readValidations(),
      summary: await folder.readSummary(),
      assessment: assessment && !this.servesTexts ? { ...assessment, disputes: undefined } : assessment,
      grid: await folder.readGrid(),
    };
  }
}
