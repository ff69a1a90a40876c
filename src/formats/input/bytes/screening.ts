import { isUtf8 } from 'node:buffer';
import { InputError } from '../../../errors';
import { decodeRecord, type DecodedText } from './encoding';

/* eslint-disable no-control-regex */
const OTHER_FORMATS: [RegExp, string][] = [
  [/^\xd0\xcf\x11\xe0/, 'an Office file of the old kind, or one with a password. Save it as xlsx or CSV'],
  [
    /^(BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x04"M\x18)/,
    'packed with something other than gzip or zstd. Unpack it, or pipe it in with - as the file',
  ],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer, not the data. Fetch it with git lfs pull'],
  [
    /^\s*<(!doctype|html|\?xml)/i,
    'an HTML or XML page, perhaps from a failed download. Give JSON, CSV, TSV or Parquet',
  ],
  [
    /^%PDF|^ARROW1|^(?:[^\0\x02-\x08\x0e-\x19]*[\0\x02-\x08\x0e-\x19]){12}/,
    'a binary file. Give JSON, CSV, TSV or Parquet',
  ],
];

const BINARY_KINDS = [
  ['zip', /^PK(?:\x03\x04|\x05\x06)/],
  ['tar', /^[^]{257}ustar(?:\x0000| {2}\0)/],
  ['Parquet', /^PAR1[\0-\x1f]/],
  ['Avro', /^Obj\x01/],
] as const;
/* eslint-enable no-control-regex */

/** The kind of a file that is read, though it is not text. */
export function kindOf(beginning: Buffer): (typeof BINARY_KINDS)[number][0] | undefined {
  const start = beginning.toString('latin1', 0, 512);
  return BINARY_KINDS.find(([, pattern]) => pattern.test(start))?.[0];
}

/** Throws for a file that is something else than text records, and says what it is. */
export function refuseOtherFormats({ beginning }: DecodedText, file: string): void {
  const start = beginning.toString('latin1', 0, 1024);
  const other = OTHER_FORMATS.find(([pattern]) => pattern.test(start));
  if (other && !/^\s*[[{]\s*["'{]/.test(start)) throw new InputError(`${file} is ${other[1]}.`);
}

/** The name of the encoding, for the user. Throws if most lines that need a guess are not Windows-1252 either. */
export function checkEncoding({ beginning, encoding }: DecodedText, file: string): string | undefined {
  const lines = beginning.subarray(0, beginning.lastIndexOf(10) + 1 || beginning.length);
  if (encoding !== undefined || isUtf8(lines)) return encoding;
  const lineKinds = { utf8: 0, western: 0, other: [] as number[] };
  for (const [i, line] of lines.toString('latin1').split('\n').entries()) {
    if (!/[\x80-\xff]/.test(line)) continue;
    const bytes = Buffer.from(line, 'latin1');
    try {
      decodeRecord(bytes, true);
      lineKinds[isUtf8(bytes) ? 'utf8' : 'western']++;
    } catch {
      lineKinds.other.push(i + 1);
    }
  }
  // A line or two are damage, which costs only those lines.
  if (lineKinds.other.length > 2 && lineKinds.other.length * 10 > lineKinds.utf8 * 10 + lineKinds.western) {
    const remedy =
      'Name its encoding with --encoding, such as windows-1250, windows-1251 or shift_jis, or save it as UTF-8.';
    throw new InputError(`${file} is neither UTF-8 nor Windows-1252, first on line ${lineKinds.other[0]}. ${remedy}`);
  }
  return lineKinds.western ? (lineKinds.utf8 ? 'UTF-8 and Windows-1252' : 'Windows-1252') : undefined;
}
