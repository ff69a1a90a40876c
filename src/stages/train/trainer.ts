import { trainerDisk } from '../../config/disk-plan';
import { trainerMemory } from '../../config/memory-plan';
import type { TrainerOptions, TrainerSettings } from '../../config/trainer-options';
import { quoted } from '../../formats/records/field-names';
import { Budget } from '../../learn/fitting/budget';
import type { Omission, FitContext } from '../../learn/fitting/context';
import { ProgressMeter, type FitProgress } from '../../learn/fitting/progress';
import { localWorkers } from '../../learn/passes/routines';
import { MemoryScratch } from '../../learn/passes/scratch';
import { Workers, type Worker } from '../../learn/passes/workers';
import { findFloods } from '../../learn/examples/floods';
import type { RowSource } from '../../learn/examples/sampling';
import { DiskScratch } from './disk-scratch';
import type { RowSnapshot } from './log/row-log';

/** With segments of less than this size, starting threads takes longer than what they would do. */
const THREAD_BYTES = 1 << 20;

/** What the program that runs a trainer gives it. */
export interface TrainerHost {
  /** Without this, fits run on the calling thread. */
  threads?: {
    /** Starts threads whose RoutineHosts have this scratch folder. */
    start(scratchDir: string): Worker[];
    /** Makes a full collection on the calling thread. */
    collect(): void;
  };
  onProgress?(progress: FitProgress): void;
}

/** Gives fits their workers, their files and their limits, and tells the user what those limits leave out. */
export class Trainer {
  /** The features of the newest snapshot. */
  exactSelection: string[] = [];
  private readonly sentences = new Map<Omission | 'floods', string>();
  private readonly budget: Budget;
  private readonly memoryScratch = new MemoryScratch();
  private readonly diskScratch?: DiskScratch;
  private workers?: Workers;
  /** Whether the arrays of the last full fit are shared between threads. */
  private lastFitHadThreads = false;

  constructor(
    private readonly settings: TrainerSettings,
    private readonly options: TrainerOptions,
    private readonly host: TrainerHost & { scratchDir?: string; warn?(sentence: string): void },
  ) {
    const { memoryMb, diskMb, reservoir } = options;
    this.budget = new Budget(trainerMemory(memoryMb), trainerDisk(diskMb).scratchBytes, reservoir);
    if (host.scratchDir !== undefined) this.diskScratch = new DiskScratch(host.scratchDir);
    this.diskScratch?.clear();
  }

  /** What the fits have left out, in sentences. */
  get notes(): string[] {
    return [...this.sentences.values()];
  }

  /**
   * Does some work on a snapshot, and releases it. The work makes fits that are `disposed` of at its end, or one that is
   * `kept`; or the one that was kept is `continued`.
   */
  async work<T>(
    source: RowSnapshot,
    fits: 'disposed' | 'kept' | 'continued',
    work: (context: FitContext) => Promise<T>,
  ): Promise<T> {
    const { analysis, split } = this.settings;
    const isSmall = source.bytes < THREAD_BYTES;
    const hasThreads = this.host.threads !== undefined && this.diskScratch !== undefined;
    const onThreads = hasThreads && !isSmall && (fits !== 'continued' || this.lastFitHadThreads);
    if (fits !== 'continued') this.lastFitHadThreads = onThreads;
    const needsNoFiles = fits === 'disposed' && isSmall && source.rows <= this.budget.reservoir;
    const scratch = needsNoFiles ? new MemoryScratch() : (this.diskScratch ?? this.memoryScratch);
    const workers = onThreads ? this.startThreads() : localWorkers(scratch);
    this.workers = workers;
    try {
      return await work({
        source: await this.withoutFloods(source),
        workers,
        budget: this.budget,
        progress: new ProgressMeter(this.host.onProgress),
        seed: split.seed,
        fieldWeights: this.options.fieldWeights,
        multiLabel: this.settings.fields.multiLabel,
        embeddingWidth: this.settings.encoder?.width ?? 0,
        uncounted: new Set(analysis.learnStopwords ? analysis.stopwords : []),
        exactSelection: this.exactSelection,
        onOmission: (what) => this.note(what),
      });
    } finally {
      await workers.close();
      source.release();
    }
  }

  /** Stops the work that is under way, and removes all files. */
  async close(): Promise<void> {
    await this.workers?.close();
    this.diskScratch?.clear();
  }

  private startThreads(): Workers {
    const { start, collect } = this.host.threads!;
    return new Workers(start(this.diskScratch!.root), this.diskScratch!, collect);
  }

  private async withoutFloods(source: RowSnapshot): Promise<RowSource> {
    const floods = source.mayHaveFloods ? await findFloods(source) : undefined;
    if (!floods) return source;
    this.tell(
      'floods',
      `${floods.leftOut} rows are surplus copies of texts such as ${quoted([floods.example])}. ` +
        'The model and its scores leave them out; the counts include them.',
    );
    return floods.source;
  }

  private tell(topic: Omission | 'floods', sentence: string): void {
    if (!this.sentences.has(topic)) this.host.warn?.(sentence);
    this.sentences.set(topic, sentence);
  }

  private note(omission: Omission): void {
    const { memoryMb, diskMb, reservoir } = this.options;
    const sampleLimit = reservoir === undefined ? `--memory ${memoryMb}` : `--reservoir ${reservoir}`;
    const sentence = {
      rows: `--train-disk ${diskMb} holds only some of the rows; the model learns from a random sample of the large categories.`,
      terms: `--memory ${memoryMb} holds weights for only some of the terms; those that tell least are left out.`,
      heldOut: `--memory ${memoryMb} holds only some of the held-out rows; scores are of a random sample of them.`,
      sample: `${sampleLimit} holds only some of the training rows; a tree or PCA is fitted to a random sample of them.`,
    }[omission];
    this.tell(omission, sentence);
  }
}
