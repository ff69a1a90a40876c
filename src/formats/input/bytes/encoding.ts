import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { InputError } from '../../../errors';
import { BadRecord } from '../../review';
import { peek, regroup, type Blocks, type Peeked } from './blocks';

const LF = 10;
const CR = 13;

const MARKS = [
  { encoding: 'UTF-8', mark: 'efbbbf' },
  { encoding: 'UTF-32LE', mark: 'fffe0000' },
  { encoding: 'UTF-32BE', mark: '0000feff' },
  { encoding: 'UTF-16LE', mark: 'fffe' },
  { encoding: 'UTF-16BE', mark: 'feff' },
];

/** Every format has ASCII characters near its start, and in UTF-16 their zero bytes fall on one side. */
function unmarkedUtf16(beginning: Buffer): string | undefined {
  const start = beginning.subarray(0, 512);
  const zeros = [0, 0];
  for (let at = 0; at < start.length; at++) if (start[at] === 0) zeros[at % 2]++;
  const [even, odd] = zeros;
  if (Math.max(even, odd) < Math.max(start.length / 16, 3, Math.min(even, odd) * 8)) return undefined;
  return odd > even ? 'UTF-16LE' : 'UTF-16BE';
}

async function* transcode(blocks: Blocks, encoding: iconv.Encoding): AsyncIterable<Buffer> {
  const decoder = iconv.getDecoder(encoding);
  let held = '';
  for await (const block of blocks) {
    const text = held + decoder.write(block);
    // Half a surrogate pair has no UTF-8 form, so it waits for its other half.
    held = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    yield Buffer.from(text.slice(0, text.length - held.length));
  }
  yield Buffer.from(held + (decoder.end() ?? ''));
}

/** Drops a UTF-8 mark and turns each lone CR into LF, in place, so that LF ends every line. */
async function* tidy(blocks: Blocks): Blocks {
  let first = true;
  let endedInCr = false;
  for await (const whole of blocks) {
    const marked = first && whole.toString('hex', 0, 3) === MARKS[0].mark;
    const block: Buffer = whole.subarray(marked ? 3 : endedInCr && whole[0] === LF ? 1 : 0);
    first = false;
    if (whole.length) endedInCr = block.at(-1) === CR;
    for (let at = block.indexOf(CR); at >= 0; at = block.indexOf(CR, at + 1)) if (block[at + 1] !== LF) block[at] = LF;
    yield block;
  }
}

export interface DecodedText extends Peeked {
  /** Known from a mark, zero bytes or the user. Otherwise `decodeRecord` decides for each record. */
  encoding?: string;
}

/** Brings an input into the form that the framings expect: ASCII-compatible bytes with LF at each line end. */
export async function openText({ beginning, blocks }: Peeked, given?: string): Promise<DecodedText> {
  if (given !== undefined && !iconv.encodingExists(given)) {
    throw new InputError(
      `--encoding ${given} is unknown. Give a name such as utf-8, utf-16le, windows-1251 or shift_jis.`,
    );
  }
  const start = beginning.toString('hex', 0, 4);
  const encoding = MARKS.find(({ mark }) => start.startsWith(mark))?.encoding ?? given ?? unmarkedUtf16(beginning);
  const foreign = encoding !== undefined && !/^utf-?8$/i.test(encoding);
  return { ...(await peek(tidy(foreign ? regroup(transcode(blocks, encoding as iconv.Encoding)) : blocks))), encoding };
}

/**
 * What other code pages look like when read as Windows-1252: unassigned bytes, long runs of accented letters, signs
 * inside words, and the ƒ that begins each katakana in Shift JIS. Last come the pairs that damaged UTF-8 leaves.
 */
const NOT_WESTERN =
  /\ufffd|[¡-ª¬-º¼-ÿ]{4}|[^\0-\x7f\xa0“”‘’…–—«»•·]{5}|\p{L}[¡-¬¯±-³¶¸¹¼-¿†‡ˆ‰]+\p{Ll}|ƒ[^\s\d]|[ÂÃ][¡-ª¬-º¼-¿]|â€/u;
/** Windows-1252 that is valid UTF-8 by accident: a letter before closing punctuation, as in „Spaß“. */
const ACCIDENTAL_UTF8 = /^[\xc6-\xdf][\x85\x92-\x94\xa0\xab\xbb]$/;

/** Reads the runs of bytes that are not UTF-8 as Windows-1252. Undefined if that does not give Western text. */
function decodeWestern(bytes: Buffer): string | undefined {
  let text = '';
  let guessed = '';
  for (const [i, run] of bytes
    .toString('latin1')
    .split(/([\x80-\xff]+)/)
    .entries()) {
    const runBytes = i % 2 ? Buffer.from(run, 'latin1') : undefined;
    const utf8 = runBytes && isUtf8(runBytes) && !ACCIDENTAL_UTF8.test(run);
    const part = runBytes ? iconv.decode(runBytes, utf8 ? 'utf8' : 'windows-1252') : run;
    text += part;
    guessed += utf8 ? ' ' : part;
  }
  return NOT_WESTERN.test(guessed) ? undefined : text;
}

/** The text of one record: UTF-8, or else Windows-1252 where `guess` allows it. */
export function decodeRecord(bytes: Buffer, guess: boolean): string {
  const text = isUtf8(bytes) ? bytes.toString() : guess ? decodeWestern(bytes) : undefined;
  if (text !== undefined) return text;
  const tried = guess ? 'neither UTF-8 nor Windows-1252' : 'not valid UTF-8';
  throw new BadRecord(
    'bad-encoding',
    `the text is ${tried}; name its encoding with --encoding, such as windows-1251 or shift_jis`,
  );
}
