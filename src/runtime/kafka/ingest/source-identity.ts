import { createHash } from 'node:crypto';
import { realpathSync } from 'node:fs';
import path from 'node:path';
import { UsageError } from '../../../errors';
import { WIRE_HEADER_BYTES } from '../records/codec';
import { digestAt, OPENING_REVIEWS, type Encoded } from './encoded-reviews';
import { startOf, type SourcePosition } from './positions';

/*
 * A source is known by its reviews, so it may be moved, packed or appended to. Sources with the same first review are a
 * family, and their keys are numbered from 1. A file goes on from the longest of them that it begins with.
 */

/** What is known of a file before its reviews are compared. */
export interface SourceFacts extends Required<Pick<SourcePosition, 'name' | 'path' | 'firstRecord' | 'fields'>> {
  sourceId: string;
  isPipe: boolean;
  /** For a file with declared types: its `fields` from a release that dropped those, and so sent other reviews. */
  fieldsWithoutTypes?: string;
}

/** Under which key a file is sent, and from where. */
export interface Resumption {
  key: string;
  position: SourcePosition;
}

export function hashOf(...parts: (string | Uint8Array)[]): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part).update('\0');
  return hash.digest('hex').slice(0, 32);
}

export function realPathOf(file: string): string {
  try {
    return realpathSync(file);
  } catch {
    return path.resolve(file);
  }
}

const firstReviewOf = ({ bytes, ends }: Encoded): string => hashOf(bytes.subarray(WIRE_HEADER_BYTES, ends[0]));
const keyOf = (first: string, sourceId: string, number: number): string => hashOf(first, sourceId, String(number));

/** Names the family of the file that begins with this chunk. */
export const familyOf = (chunk: Encoded, sourceId: string): string => keyOf(firstReviewOf(chunk), sourceId, 1);

function numberedKeys(positions: Map<string, SourcePosition>, first: string, sourceId: string): string[] {
  const keys: string[] = [];
  while (positions.has(keyOf(first, sourceId, keys.length + 1))) keys.push(keyOf(first, sourceId, keys.length + 1));
  return keys;
}

/** Positions without a path may also stand under a key that has the file's name in it, as it was typed. */
function familyKeys(positions: Map<string, SourcePosition>, first: string, sourceId: string): string[] {
  const numbered = numberedKeys(positions, first, sourceId);
  if (numbered.length === 0) return [];
  const named = [...positions].filter(([key, { name }]) =>
    numbered.some((_, index) => key === keyOf(first, `${sourceId}/${name}`, index + 1)),
  );
  return [...numbered, ...named.map(([key]) => key)];
}

/** Finds, while a file is read, which of the stored sources it is. */
export class SourceSearch {
  private readonly family: Resumption[];
  private readonly newKey: string;
  private match?: Resumption;
  private reviews = 0;
  private opening?: number;
  private readonly rejectedLines: number[] = [];

  /** `taken` has the keys that earlier files of the same call have, so a file that is given twice counts twice. */
  constructor(
    private readonly facts: SourceFacts,
    firstChunk: Encoded,
    private readonly positions: Map<string, SourcePosition>,
    private readonly taken: Set<string>,
  ) {
    const { sourceId } = facts;
    const first = firstReviewOf(firstChunk);
    // The keys of positions without a path may come from a rejected line that a pipe gave before any review.
    const firsts = [first, ...firstChunk.rejections.slice(0, 1).map(({ raw }) => hashOf(raw))];
    this.family = firsts
      .flatMap((each) => familyKeys(positions, each, sourceId))
      .filter((key) => !taken.has(key))
      .map((key) => ({ key, position: positions.get(key)! }))
      .sort((a, b) => a.position.reviews - b.position.reviews);
    this.newKey = keyOf(first, sourceId, numberedKeys(positions, first, sourceId).length + 1);
    this.match = this.family.find(({ position }) => position.reviews === 0);
  }

  /** Whether more of the file could still change the outcome. */
  get needsMore(): boolean {
    return (
      this.family.some(({ position }) => position.reviews >= this.reviews && position !== this.match?.position) ||
      this.mayBeWhole
    );
  }

  /** Returns true if a stored source ends in this chunk, so that nothing before the chunk has to be sent. */
  add(chunk: Encoded): boolean {
    this.reviews = chunk.reviewsBefore + chunk.ends.length;
    for (const { line } of chunk.rejections) this.rejectedLines.push(line);
    this.opening ??= digestAt(chunk, OPENING_REVIEWS);
    const ending = this.family.filter(({ position }) => digestAt(chunk, position.reviews) === position.digest);
    const longest = ending.at(-1)?.position.reviews;
    this.match = ending.find(({ position }) => position.reviews === longest) ?? this.match;
    return ending.length > 0;
  }

  /** Throws if the file is a changed version of a stored source, as sending it could count reviews twice. */
  conclude(): Resumption & { isNew: boolean } {
    const earlier = this.mayBeWhole ? undefined : this.conflict();
    if (earlier) throw this.refusal(earlier);
    const { name, path, firstRecord, fields } = this.facts;
    const { key, position } = this.match ?? { key: this.newKey, position: startOf(name) };
    return { key, position: { ...position, name, path, firstRecord, fields }, isNew: !this.match };
  }

  refusal(earlier = this.family[0].position): UsageError {
    return new UsageError(
      `${this.facts.name} starts like ${earlier.name}, which is already ingested, but differs from it or is read with other flags. ` +
        'Sending it could count reviews twice. To send it as a new source all the same, give it a --source-id.',
    );
  }

  /** Whether all reviews that have been read are exactly a stored source. */
  private get mayBeWhole(): boolean {
    return this.match?.position.reviews === this.reviews;
  }

  private conflict(): SourcePosition | undefined {
    const others = this.family.filter((member) => member !== this.match).map(({ position }) => position);
    const matched = this.match?.position;
    if (matched) {
      // Lines that were rejected then, and may have been replayed since, could be among the new reviews.
      const stillRejected = this.rejectedLines.filter((line) => line <= matched.lastRejectedLine).length;
      if (stillRejected < matched.rejected && this.hasOtherFlags(matched)) return matched;
      return this.isSameFile(matched)
        ? undefined
        : others.find((other) => this.isSameFile(other) && other.reviews > matched.reviews);
    }
    const opensAlike = ({ opening }: SourcePosition): boolean => opening !== undefined && opening === this.opening;
    const edited = others.find((other) => this.facts.isPipe || this.isSameFile(other) || opensAlike(other));
    // Other flags can change the very first review, and with it the family.
    const reread = [...this.positions].find(
      ([key, other]) =>
        !this.taken.has(key) && !this.facts.isPipe && this.hasOtherFlags(other) && this.isSameFile(other),
    );
    const ofFile = [...this.positions.values()].filter((other) => !this.facts.isPipe && this.isSameFile(other));
    const untyped = ofFile.every(({ fields }) => fields !== undefined && fields === this.facts.fieldsWithoutTypes);
    return edited ?? reread?.[1] ?? (untyped ? ofFile[0] : undefined);
  }

  private isSameFile({ name, path = realPathOf(name) }: SourcePosition): boolean {
    return path === this.facts.path;
  }

  private hasOtherFlags({ firstRecord, fields }: SourcePosition): boolean {
    return firstRecord === this.facts.firstRecord && fields !== this.facts.fields;
  }
}
