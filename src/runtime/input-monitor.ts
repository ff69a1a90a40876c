import { InputError, messageOf } from '../errors';
import { admitCategory } from '../formats/records/category-limit';
import { transferablesOf, type Chunk, type ParsedChunk } from '../formats/input/chunk';
import type { ReadOptions } from '../formats/input/options';
import { quoted } from '../formats/records/field-names';
import { SEVERAL_LABELS } from '../formats/records/fields';
import { noticesOnLabels } from '../formats/input/label-notices';
import type { Rejection } from '../formats/review';
import { NO_CATEGORY } from '../formats/scope';
import type { FileSource } from '../formats/input/source';
import { offerOf, type TextOffer } from '../formats/texts/offer';
import { Progress } from '../ops/progress';
import { counted } from '../text/counted';
import { labelsIn } from '../text/label-sets';
import { Names } from '../text/names';
import type { Text } from '../text/scanner';
import { hashOfTexts, SeenTexts } from './seen-texts';

/** After this many records, a file that is nearly all rejected is not read to its end. */
const EARLY_RECORDS = 1000;
const EARLY_REJECTED_SHARE = 0.9;
const MOST_REJECTED_SHARE = 0.5;
const FEWEST_RARE_LABELS = 10;

export interface ChunkSummary {
  /** Deletions and skipped records are among them. */
  reviews: number;
  skipped: number;
  rejections: Rejection[];
  textless: number;
  /** The reviews of each. */
  categories: Map<string, number>;
  textHashes?: Float64Array;
  texts?: TextOffer;
}

export function transferablesOfSummary({ texts }: Partial<ChunkSummary> = {}): ArrayBuffer[] {
  if (!texts) return [];
  return [texts.block.bytes.buffer as ArrayBuffer, ...(texts.deferred ? transferablesOf(texts.deferred) : [])];
}

/** The memory of a chunk that has been summarised, for another one. */
export const spentOf = (chunk: Chunk, { texts }: ChunkSummary): ArrayBuffer[] =>
  texts?.deferred ? [] : transferablesOf(chunk);

interface FileTotals {
  reviews: number;
  rejected: number;
  /** Of the rejected ones, those that only lack a label. */
  unlabelled: number;
  firstRejection?: Rejection;
  source: FileSource;
  /** The reviews of each category, if the field of those is a guess. */
  guessed: Map<string, number>;
}

export function summarise({ reviews, rejections, textless }: ParsedChunk<Text>, chunk: Chunk): ChunkSummary {
  const { where, hashesTexts, wantedTexts } = chunk.plan.options as ReadOptions;
  const counting = where ? reviews.filter(({ isSkipped }) => !isSkipped) : reviews;
  const categories = new Map<string, number>();
  let runStart = 0;
  for (let i = 1; i <= counting.length; i++) {
    // Comparing with the neighbour is cheaper than hashing.
    const { category } = counting[runStart];
    if (i < counting.length && counting[i].category === category) continue;
    for (const label of labelsIn(category)) categories.set(label, (categories.get(label) ?? 0) + i - runStart);
    runStart = i;
  }
  // A deletion has none either.
  categories.delete(NO_CATEGORY);
  const textHashes = hashesTexts ? Float64Array.from(counting, ({ texts }) => hashOfTexts(texts)) : undefined;
  return {
    reviews: reviews.length,
    skipped: reviews.length - counting.length,
    rejections,
    textless,
    categories,
    textHashes,
    texts: wantedTexts && offerOf(reviews, chunk, wantedTexts),
  };
}

const describeFirst = ({ file, line, reason }: Rejection): string => `The first is ${file}, line ${line}: ${reason}.`;

/** People label a part of a file and leave the rest. So rows without a label are no fault, unless `noneHasOne`. */
function isAbove(share: number, { reviews, rejected, unlabelled, source }: FileTotals, noneHasOne = false): boolean {
  const faulty = noneHasOne || source.categoryField === undefined ? rejected : rejected - unlabelled;
  return !source.isUnlabelled && faulty > (reviews + faulty) * share;
}

/** A field of ids or times would give a category for nearly each review. */
function refuseRareLabels(file: string, { guessed, reviews, source }: FileTotals): void {
  const once = [...guessed.values()].filter((count) => count === 1).length;
  if (once < FEWEST_RARE_LABELS || 2 * once <= guessed.size || 4 * once <= reviews) return;
  throw new InputError(
    `${file}: ${quoted([source.categoryField!])} was taken for the category, but ${once} of its ${guessed.size} values occur only once. ` +
      `${source.fieldList} Name the right field with --category-field, or this one if it is.`,
  );
}

function refuseAbove(share: number, file: string, totals: FileTotals, noneHasOne = false): void {
  if (!isAbove(share, totals, noneHasOne)) return;
  const { reviews, rejected, firstRejection } = totals;
  const { fieldList } = totals.source;
  const amount = `${rejected.toLocaleString('en-US')} of ${counted(reviews + rejected, 'record')}`;
  const forUnlabelled = firstRejection!.code === 'no-category' ? ' If it has no labels, use "chistream predict".' : '';

  const remedy = `${fieldList} Mend the file, or describe it with --format and the field flags.${forUnlabelled}`;
  throw new InputError(`most of ${file} is rejected (${amount}). ${describeFirst(firstRejection!)} ${remedy}`);
}

/** Watches files being read. It tells the user what is going on, and refuses input whose result would mislead. */
export class InputMonitor {
  /** Those of the first file that has any. */
  textFields: string[] = [];
  /** The sentence that lists the fields of that file. */
  fieldList = '';
  /** Those of the chunks whose summaries have hashes. */
  readonly seen = new SeenTexts();
  /** Gets the texts of the chunks whose summaries have them. */
  onTexts?: (texts: TextOffer) => void;
  private reviews = 0;
  private skipped = 0;
  private hasLabelLists = false;
  private rejected = 0;
  private textless = 0;
  private readonly files = new Map<string, FileTotals>();
  private readonly categories = new Names();
  private readonly said = new Set<string>();

  constructor(private readonly progress: Pick<Progress, 'say' | 'update'> = new Progress()) {}

  get records(): { applied: number; skipped: number } {
    return { applied: this.reviews - this.skipped, skipped: this.skipped };
  }

  isMostlyRejected({ name }: FileSource): boolean {
    const totals = this.files.get(name)!;
    return isAbove(MOST_REJECTED_SHARE, totals, totals.reviews === 0);
  }

  begin({ name, description, notices, textFields, fieldList }: FileSource): void {
    this.progress.say(`${name}: ${description}`, ...notices.filter((notice) => !this.said.has(notice)));
    for (const notice of notices) this.said.add(notice);
    if (this.textFields.length > 0) return;
    this.textFields = textFields;
    this.fieldList = fieldList;
  }

  /** Chunks may be added in any order. */
  add(source: FileSource, summary: ChunkSummary): void {
    this.count(source, summary);
    try {
      for (const category of summary.categories.keys()) admitCategory(this.categories, category);
    } catch (error) {
      throw new InputError(`${source.name}: ${messageOf(error)}. ${source.fieldList}`, { cause: error });
    }
    if (summary.texts) this.onTexts?.(summary.texts);
    this.progress.update(this.reviews + this.rejected, source.name, source.progress());
  }

  /** Throws for an empty or mostly rejected input. Otherwise it says, and returns, what the user should know. */
  finish(): string[] {
    for (const [file, totals] of this.files) {
      refuseAbove(MOST_REJECTED_SHARE, file, totals, totals.reviews === 0);
      refuseRareLabels(file, totals);
    }
    if (this.reviews === 0) {
      throw new InputError(
        'the input is empty: it holds no records. Check the path, and that the download or export finished.',
      );
    }
    if (this.textless === this.reviews && this.reviews > 1 && this.skipped === 0) {
      throw new InputError(
        `none of the ${counted(this.reviews, 'record')} has any text. ${this.fieldList} Name the field that holds it with --text-field.`,
      );
    }
    const notices = noticesOnLabels(this.categories.list, {
      hasRejectedLists: this.hasLabelLists,
      multiLabel: [...this.files.values()].some(({ source }) => source.multiLabel),
    });
    const unlabelled = [...this.files.values()].reduce((sum, totals) => sum + totals.unlabelled, 0);
    if (unlabelled) {
      notices.push(
        `${counted(unlabelled, 'record')} without a label, left out. "chistream predict" can label such texts.`,
      );
    }
    if (this.skipped) {
      notices.push(
        `--where skips ${this.skipped.toLocaleString('en-US')} of ${counted(this.reviews + this.rejected, 'record')}.`,
      );
    }
    if (this.textless) notices.push(`${counted(this.textless, 'record')} without text, counted as having no terms.`);
    const first = [...this.files.values()].find(({ firstRejection }) => firstRejection)?.firstRejection;
    if (first) notices.push(`${counted(this.rejected, 'record')} rejected. ${describeFirst(first)}`);
    this.progress.say(...notices);
    return notices;
  }

  private count(
    source: FileSource,
    { reviews, skipped, rejections, textless, categories, textHashes }: ChunkSummary,
  ): void {
    const file = source.name;
    const totals: FileTotals = this.files.get(file) ?? {
      reviews: 0,
      rejected: 0,
      unlabelled: 0,
      source,
      guessed: new Map(),
    };
    this.files.set(file, totals);
    if (source.guessesCategory) {
      for (const [name, count] of categories) totals.guessed.set(name, (totals.guessed.get(name) ?? 0) + count);
    }
    if (textHashes) this.seen.add(textHashes);
    this.hasLabelLists ||= rejections.some(({ reason }) => reason === SEVERAL_LABELS);
    this.skipped += skipped;
    totals.unlabelled += rejections.filter(({ code }) => code === 'no-category').length;
    totals.reviews += reviews;
    totals.rejected += rejections.length;
    const [first] = rejections;
    if (first && first.line < (totals.firstRejection?.line ?? Infinity)) totals.firstRejection = first;
    this.reviews += reviews;
    this.rejected += rejections.length;
    this.textless += textless;
    if (totals.reviews + totals.rejected >= EARLY_RECORDS) refuseAbove(EARLY_REJECTED_SHARE, file, totals);
  }
}
