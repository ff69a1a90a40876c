import { ByteWriter } from '../../binary/bytes';
import { argMaxes } from '../../learn/indices';
import type { MayAbstain, Reasoning } from '../../learn/predict/verdict';

const DECIMALS = 1e6;
const NUMBER_BYTES = 16;
const SPACE = 32;
const QUOTE = 34;
const BACKSLASH = 92;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;

/** Where the record of an answer is from. */
export interface AnswerOrigin {
  file?: string;
  line: number;
  id?: unknown;
}

/** Which parts an answer has. */
export interface AnswerParts {
  /** So many of the best categories are listed. */
  top?: number;
  explains: boolean;
}

/** A constant piece of a line, which is copied four bytes at a time. */
class Piece {
  readonly length: number;
  readonly words: Int32Array;

  constructor(text: string) {
    const bytes = Buffer.from(text);
    const padded = Buffer.concat([bytes], 4 * Math.ceil(bytes.length / 4));
    this.length = bytes.length;
    this.words = Int32Array.from({ length: padded.length / 4 }, (_, i) => padded.readInt32LE(4 * i));
  }
}

const CATEGORY = new Piece('{"category":');
const CONFIDENCE = new Piece(',"confidence":');
const FAMILIAR = new Piece(',"familiar":true');
const UNFAMILIAR = new Piece(',"familiar":false');
const FIRST_SCORE = new Piece(',"scores":{');
const FIRST_BEST = new Piece('},"top":[{"category":');
const NEXT_BEST = new Piece('},{"category":');
const SCORE = new Piece(',"score":');
const COLON = new Piece(':');
const TERMS = new Piece(',"terms":[');
const FIRST_TERM = new Piece('{"term":');
const NEXT_TERM = new Piece('},{"term":');
const WEIGHT = new Piece(',"weight":');
/** By a number below 1000, its three digits as the first bytes of a word. */
const DIGITS = Int32Array.from({ length: 1000 }, (_, number) => new Piece(String(number).padStart(3, '0')).words[0]);

/**
 * Writes the lines that `predict` prints. Building each answer as an object for JSON.stringify would take as long as
 * classifying the text. A property test holds the two to the same result.
 */
export class AnswerWriter {
  private out = new ByteWriter();
  private view = new DataView(this.out.buffer.buffer);
  private viewed = this.out.buffer;
  /** What stands before each category's score. */
  private readonly keys: Piece[];

  constructor(
    private readonly categories: string[],
    private readonly parts: AnswerParts = { explains: true },
  ) {
    this.keys = categories.map((name, i) => new Piece(`${i > 0 ? ',' : ',"scores":{'}${JSON.stringify(name)}:`));
  }

  /** `kept` has further fields for the line. */
  add(
    { category, confidence, familiar, labels, scores, terms }: MayAbstain<Reasoning>,
    { file, line, id }: AnswerOrigin,
    kept?: object,
  ): void {
    const { out, parts } = this;
    this.addPiece(CATEGORY);
    if (category === null) out.text('null');
    else this.addString(category);
    this.addNumber(CONFIDENCE, confidence);
    this.addPiece(familiar ? FAMILIAR : UNFAMILIAR);
    if (labels) out.text(`,"labels":${JSON.stringify(labels)}`);
    if (parts.top === undefined) this.addScores(scores);
    else this.addBest(scores, parts.top);
    if (parts.explains) this.addTerms(terms);
    if (file !== undefined) out.text(`,"file":${JSON.stringify(file)}`);
    out.text(`,"line":${line}`);
    if (kept) out.text(`,${JSON.stringify(kept).slice(1, -1)}`);
    if (id !== undefined && !(kept && 'id' in kept)) {
      out.text(`,"id":${JSON.stringify(typeof id === 'bigint' ? String(id) : id)}`);
    }
    out.text('}\n');
  }

  /** The lines since the last call, alone in their ArrayBuffer. */
  take(): Buffer {
    const lines = this.out.written();
    this.out = new ByteWriter(Math.ceil(1.25 * lines.length));
    return lines;
  }

  private addScores(scores: ArrayLike<number>): void {
    const { keys } = this;
    for (let i = 0; i < keys.length; i++) this.addNumber(keys[i], scores[i]);
    this.out.text('}');
  }

  private addBest(scores: ArrayLike<number>, top: number): void {
    const { categories, out } = this;
    const best = argMaxes(scores, top);
    for (let rank = 0; rank < best.length; rank++) {
      if (rank === 0) this.addPiece(FIRST_SCORE);
      else out.text(',');
      this.addString(categories[best[rank]]);
      this.addNumber(COLON, scores[best[rank]]);
    }
    for (let rank = 0; rank < best.length; rank++) {
      this.addPiece(rank === 0 ? FIRST_BEST : NEXT_BEST);
      this.addString(categories[best[rank]]);
      this.addNumber(SCORE, scores[best[rank]]);
    }
    out.text('}]');
  }

  private addTerms(terms: Reasoning['terms']): void {
    this.addPiece(TERMS);
    for (let i = 0; i < terms.length; i++) {
      this.addPiece(i > 0 ? NEXT_TERM : FIRST_TERM);
      this.addString(terms[i].term);
      this.addNumber(WEIGHT, terms[i].weight);
    }
    this.out.text(terms.length > 0 ? '}]' : ']');
  }

  private addString(text: string): void {
    const { out } = this;
    out.reserve(text.length + 2);
    const { buffer } = out;
    let at = out.length;
    buffer[at++] = QUOTE;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code < SPACE || code > 127 || code === QUOTE || code === BACKSLASH) {
        return void out.text(JSON.stringify(text));
      }
      buffer[at++] = code;
    }
    buffer[at] = QUOTE;
    out.length = at + 1;
  }

  /** It leaves room for a number after it. */
  private addPiece({ length, words }: Piece): void {
    const { out } = this;
    out.reserve(length + NUMBER_BYTES);
    if (this.viewed !== out.buffer) {
      this.viewed = out.buffer;
      this.view = new DataView(out.buffer.buffer);
    }
    const { view } = this;
    for (let i = 0, at = out.length; i < words.length; i++, at += 4) view.setInt32(at, words[i], true);
    out.length += length;
  }

  /** To six decimals, as JSON.stringify would write it once it is rounded. */
  private addNumber(before: Piece, value: number): void {
    this.addPiece(before);
    const { out, view } = this;
    const millionths = Math.round(value * DECIMALS);
    if (!(Math.abs(millionths) < 10 * DECIMALS)) {
      out.text(JSON.stringify(millionths / DECIMALS));
      return;
    }
    const { buffer } = out;
    const size = Math.abs(millionths) | 0;
    let at = out.length;
    if (millionths < 0) buffer[at++] = MINUS;
    buffer[at++] = ZERO + ((size / DECIMALS) | 0);
    buffer[at++] = POINT;
    view.setInt32(at, DIGITS[((size / 1000) | 0) % 1000], true);
    view.setInt32(at + 3, DIGITS[size % 1000], true);
    for (at += 6; buffer[at - 1] === ZERO;) at--;
    out.length = buffer[at - 1] === POINT ? at - 1 : at;
  }
}
