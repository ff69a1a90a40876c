import { checkVersion, ResultError } from '../../errors';
import { decodeModel, type Model } from '../../formats/output/model';
import { range } from '../../learn/indices';
import { fileKey } from '../../store/files';
import { blank, cut, readParts } from '../../store/parts';
import { StoreCorrupt, type Change, type Entry, type StoreReader } from '../../store/store';
import type { Legacy } from './migration';

const VERSION = 2;
const HEAD_KEY = Buffer.from('head');

export interface TrainerProgress {
  /** Examples seen, and their order-independent checksum. */
  rows: number;
  digest: number;
  /** The number of the next validation. */
  sequence: number;
  /** The examples that had been seen or removed at the last fit. */
  fittedRows: number;
}

/** What a trainer stores beside its examples and its model. */
export interface Head extends TrainerProgress {
  /** That of the census. JSON has null for Infinity. */
  quota: number | null;
  publishedModels?: number;
  /** The examples that had been removed when the served model was fitted. */
  removedBeforeModel?: number;
  legacy?: Legacy;
}

interface StoredHead extends Head {
  version: number;
  modelParts: number;
  /** Whether the model is still under the keys of version 1. */
  hasOldModel?: boolean;
}

const modelKeys = (parts: number, areOld: boolean): Buffer[] =>
  Array.from(range(parts), (part) => (areOld ? Buffer.from(`model/${part}`) : fileKey(`model-${part}`)));

function parseHead(value: Buffer): StoredHead {
  const head = JSON.parse(value.toString()) as StoredHead & Pick<Legacy, 'base' | 'journal'>;
  checkVersion("the trainer's checkpoint", head.version, VERSION);
  if (head.version === VERSION) return head;
  const { base, journal, ...rest } = head;
  return { ...rest, quota: null, legacy: { base, journal, moved: 0 }, hasOldModel: true };
}

/** What a trainer has committed, from the entries of its store or changelog. Of several for one key the last counts. */
export function readTrainerProgress(entries: Entry[]): TrainerProgress | undefined {
  const entry = entries.findLast(({ key }) => key.equals(HEAD_KEY));
  return entry && parseHead(entry.value);
}

/** The head of a trainer's durable state, and the model that is being served. */
export class Checkpoint {
  private modelParts = 0;
  private hasOldModel = false;

  constructor(private readonly store: StoreReader) {}

  async restore(): Promise<{ head?: Head; model?: Model }> {
    const [stored] = await this.store.getMany([HEAD_KEY]);
    if (!stored) return {};
    const head = parseHead(stored);
    this.modelParts = head.modelParts;
    this.hasOldModel = head.hasOldModel ?? false;
    if (head.modelParts === 0) return { head };
    const bytes = await readParts(this.store, modelKeys(head.modelParts, this.hasOldModel), "the trainer's checkpoint");
    try {
      return { head, model: decodeModel(bytes) };
    } catch (error) {
      throw error instanceof ResultError ? new StoreCorrupt('the stored model is damaged', { cause: error }) : error;
    }
  }

  /** The changes that record this head and, if given, a new served model. */
  save(head: Head, model?: Buffer): Change[] {
    const changes: Change[] = [];
    if (model) {
      const parts = cut(model);
      const unused = modelKeys(this.modelParts, this.hasOldModel).slice(this.hasOldModel ? 0 : parts.length);
      changes.push(...unused.map(blank), ...modelKeys(parts.length, false).map((key, i) => ({ key, value: parts[i] })));
      this.modelParts = parts.length;
      this.hasOldModel = false;
    }
    const stored: StoredHead = {
      ...head,
      version: VERSION,
      modelParts: this.modelParts,
      hasOldModel: this.hasOldModel,
    };
    return [...changes, { key: HEAD_KEY, value: Buffer.from(JSON.stringify(stored)) }];
  }
}
