import { InputError, messageOf } from '../errors';
import { admitCategory } from '../formats/records/category-limit';
import type { ParsedChunk } from '../formats/input/chunk';
import { noticesOnLabels } from '../formats/input/label-notices';
import type { Rejection } from '../formats/review';
import type { FileSource } from '../formats/input/source';
import { Progress } from '../ops/progress';
import { counted } from '../text/counted';
import { Names } from '../text/names';
import type { Text } from '../text/scanner';

/** After this many records, a file that is nearly all rejected is not read to its end. */
const EARLY_RECORDS = 1000;
const EARLY_REJECTED_SHARE = 0.9;
const MOST_REJECTED_SHARE = 0.5;

export interface ChunkSummary {
  reviews: number;
  rejections: Rejection[];
  textless: number;
  categories: Set<string>;
}

interface FileTotals {
  reviews: number;
  rejected: number;
  firstRejection?: Rejection;
  fieldList: string;
  /** Its records are meant to be rejected. */
  isUnlabelled?: boolean;
}

export function summarise({ reviews, rejections, textless }: ParsedChunk<Text>): ChunkSummary {
  const categories = new Set<string>();
  for (let i = 0; i < reviews.length; i++) {
    // Comparing with the neighbour is cheaper than hashing.
    if (i === 0 || reviews[i].category !== reviews[i - 1].category) categories.add(reviews[i].category);
  }
  // That of a deletion.
  categories.delete('');
  return { reviews: reviews.length, rejections, textless, categories };
}

const describeFirst = ({ file, line, reason }: Rejection): string => `The first is ${file}, line ${line}: ${reason}.`;

function refuseAbove(share: number, file: string, totals: FileTotals): void {
  const { reviews, rejected, firstRejection, fieldList, isUnlabelled } = totals;
  if (isUnlabelled || rejected <= (reviews + rejected) * share) return;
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
  private reviews = 0;
  private rejected = 0;
  private textless = 0;
  private readonly files = new Map<string, FileTotals>();
  private readonly categories = new Names();
  private readonly said = new Set<string>();

  constructor(private readonly progress: Pick<Progress, 'say' | 'update'> = new Progress()) {}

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
      for (const category of summary.categories) admitCategory(this.categories, category);
    } catch (error) {
      throw new InputError(`${source.name}: ${messageOf(error)}. ${source.fieldList}`, { cause: error });
    }
    this.progress.update(this.reviews + this.rejected, source.name, source.progress());
  }

  /** Throws for an empty or mostly rejected input. Otherwise it says, and returns, what the user should know. */
  finish(): string[] {
    for (const [file, totals] of this.files) refuseAbove(MOST_REJECTED_SHARE, file, totals);
    if (this.reviews === 0) {
      throw new InputError(
        'the input is empty: it holds no records. Check the path, and that the download or export finished.',
      );
    }
    if (this.textless === this.reviews && this.reviews > 1) {
      throw new InputError(
        `none of the ${counted(this.reviews, 'record')} has any text. ${this.fieldList} Name the field that holds it with --text-field.`,
      );
    }
    const notices = noticesOnLabels(this.categories.list);
    if (this.textless) notices.push(`${counted(this.textless, 'record')} without text, counted as having no terms.`);
    const first = [...this.files.values()].find(({ firstRejection }) => firstRejection)?.firstRejection;
    if (first) notices.push(`${counted(this.rejected, 'record')} rejected. ${describeFirst(first)}`);
    this.progress.say(...notices);
    return notices;
  }

  private count(
    { name: file, fieldList, isUnlabelled }: FileSource,
    { reviews, rejections, textless }: ChunkSummary,
  ): void {
    const totals = this.files.get(file) ?? { reviews: 0, rejected: 0, fieldList, isUnlabelled };
    this.files.set(file, totals);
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
