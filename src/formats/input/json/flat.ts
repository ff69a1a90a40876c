import { isUtf8 } from 'node:buffer';
import type { Text } from '../../../text/scanner';
import { ENVELOPE_KEYS } from '../../records/envelopes';
import { tidyCategory, type FieldPlan } from '../../records/fields';
import { checkTime, timeIfAny, timeOf } from '../../records/times';
import type { Review } from '../../review';
import { NO_CATEGORY, shortestSpanOf } from '../../scope';
import { ScannedLine } from './scanned-line';

/** The first of the keys that are looked for. Those of envelopes follow, and then those of the time and the id. */
export const TEXT_KEY = 0;
export const CATEGORY_KEY = 1;
const NO_FIELDS = Object.freeze({});

/** From the span of a line to its review, or to undefined if the line must go the usual way. Throws BadRecord. */
type ShortCut = (start: number, end: number) => Review<Text> | undefined;

/**
 * A short cut past JSON.parse, which with its strings costs as much as all the tokenising. It takes a line whose text
 * and category are strings, whose time is a string or a number, and leaves the text as bytes. The review's `record` is left empty.
 */
export class FlatJson {
  private category = { start: 0, length: -1, name: '' };

  /** `line` also finds the `otherKeys`. */
  constructor(
    private readonly line = new ScannedLine(),
    private readonly otherKeys: string[] = [],
  ) {}

  /** What it returns is good until the next call. */
  open(bytes: Buffer, plan: FieldPlan): ShortCut | undefined {
    const { line } = this;
    const { texts, fallback, escapedBreaks, shownId, options } = plan;
    // A file without a category field may have one in a later record.
    const categoryKey = plan.category ?? 'category';
    const ownKeys = [texts[0], categoryKey, ...ENVELOPE_KEYS];
    const { scope, where, unlabelled, multiLabel } = options;
    const span = shortestSpanOf(scope);
    const timeField = scope?.timeField;
    const keys = [...ownKeys, ...[timeField, shownId].filter((key) => key !== undefined)];
    const isSimple = texts.length === 1 && !scope?.upsert && !where && !unlabelled && !multiLabel && !plan.constants;
    if (!isSimple || categoryKey === texts[0] || !isUtf8(bytes)) return undefined;
    line.load(bytes, [...keys, ...this.otherKeys]);
    const lacking = plan.category === undefined ? (fallback ?? (scope?.trend && NO_CATEGORY)) : undefined;
    this.category.length = -1;
    return (start, end) => {
      if (!line.scan(start, end)) return undefined;
      for (let key = CATEGORY_KEY + 1; key < ownKeys.length; key++) if (line.fieldOf(key) >= 0) return undefined;
      const text = line.fieldOf(TEXT_KEY);
      if (text < 0 || !line.isString(text) || (escapedBreaks && line.hasEscapes(text))) return undefined;
      const field = line.fieldOf(CATEGORY_KEY);
      const category = field >= 0 ? this.categoryIn(field) || undefined : lacking;
      if (category === undefined) return undefined;
      const review: Review<Text> = { category, texts: [line.utf8(text)], record: NO_FIELDS };
      if (timeField !== undefined) {
        const written = line.scalar(line.fieldOf(ownKeys.length));
        if (written === undefined) return undefined;
        review.time = span ? checkTime(timeOf(written, timeField, options), span) : timeIfAny(written, options);
      }
      if (shownId !== undefined) review.id = this.idIn(line.fieldOf(keys.length - 1));
      return review;
    };
  }

  /** A number is shown as it is written, whatever its length. */
  private idIn(field: number): string | undefined {
    const { line } = this;
    if (field < 0) return undefined;
    if (line.isString(field)) return line.utf8(field).toString();
    const written = line.bytes.toString('latin1', line.valueStart(field), line.valueEnd(field));
    return /^-?\d/.test(written) ? written : undefined;
  }

  /** Neighbours nearly always share their category, and then its string. */
  private categoryIn(field: number): string | undefined {
    const { line, category: last } = this;
    if (!line.isString(field)) return undefined;
    const { bytes } = line;
    const start = line.valueStart(field);
    const length = line.valueEnd(field) - start;
    let same = 0;
    while (same < length && bytes[start + same] === bytes[last.start + same]) same++;
    if (same === length && length === last.length) return last.name;
    this.category = { start, length, name: tidyCategory(line.utf8(field).toString()) };
    return this.category.name;
  }
}
