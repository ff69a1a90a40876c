import { createHash } from 'node:crypto';
import { checkVersion, ResultError } from '../../errors';
import { blockOfPart, WORDS } from '../../learn/features/blocks';
import { blocksOfSpace } from '../../learn/features/space';
import type { FittedModelState } from '../../learn/predict/fitted-model';
import { pack, unpack } from '../../binary/packing';
import type { Quality } from '../../learn/predict/assessment';
import type { TextSettings } from '../../learn/predict/predictor';
import { murmur3 } from '../../text/murmur';
import { byCodePoint } from '../../text/order';

/**
 * A model file is this mark, the version and a MurmurHash3 of the rest as 32-bit little-endian numbers, and the packed
 * model.
 */
const MARK = Buffer.from('chistream model\n');
const HEADER_BYTES = MARK.length + 8;
const VERSION = 3;

/**
 * The first version that can apply a model: 2 brought further blocks, and 3 embeddings, sets of labels,
 * sparse weights and the second revision of the analysis.
 */
function versionOf({ analysis, space, classifier, encoder, multiLabel }: Model): number {
  const pattern = 'levels' in classifier ? classifier.pattern : undefined;
  if (analysis.revision ?? analysis.strip ?? encoder ?? multiLabel ?? pattern) return VERSION;
  return blocksOfSpace(space).length > 1 ? 2 : 1;
}

/** Everything that it takes to go from texts to a category. */
export interface Model extends FittedModelState, TextSettings {
  /** Set by the trainer service, whose models learn from no validation example. */
  keepsValidationOut?: true;
  /** Set by that service too: how it does on those. */
  quality?: Quality;
}

export function encodeModel(model: Model): Buffer {
  const body = pack(model);
  const bytes = Buffer.concat([MARK, Buffer.alloc(8), body]);
  bytes.writeUInt32LE(versionOf(model), MARK.length);
  bytes.writeInt32LE(murmur3(body, 0), MARK.length + 4);
  return bytes;
}

export function decodeModel(bytes: Buffer, name = 'the model'): Model {
  if (bytes.length < HEADER_BYTES || !bytes.subarray(0, MARK.length).equals(MARK)) {
    throw new ResultError(`${name} is not a chistream model. Use the model.bin that run, grid or snapshot wrote.`);
  }
  checkVersion(name, bytes.readUInt32LE(MARK.length), VERSION);
  const body = bytes.subarray(HEADER_BYTES);
  if (murmur3(body, 0) !== bytes.readInt32LE(MARK.length + 4)) {
    throw new ResultError(`${name} is damaged or cut off. Copy it again, or train anew.`);
  }
  return unpack<Model>(body);
}

/** From the content of its file, so that every process gives one model the same id. */
export const modelIdOf = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex').slice(0, 16);

/** The content of selected-terms.txt. Bigrams and characters are made of these terms, and are not listed. */
export function formatSelectedTerms({ space }: FittedModelState): string {
  const blocks = blocksOfSpace(space);
  const own = space.terms.filter((_, column) => blockOfPart(blocks, space.fields[column]) === WORDS);
  const terms = space.fieldCount > 1 ? [...new Set(own)] : own;
  // The native order is much quicker, and differs only where there are surrogates.
  return `${terms.toSorted(terms.some((term) => /[\ud800-\udfff]/.test(term)) ? byCodePoint : undefined).join(' ')}\n`;
}

/** Tells that without unpacking the model. No term can hold such a text, with its quotes. */
export const needsEncoder = (bytes: Buffer): boolean => bytes.includes(',"encoder":{');
