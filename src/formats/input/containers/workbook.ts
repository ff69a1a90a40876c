import path from 'node:path';
import { ByteWriter } from '../../../binary/bytes';
import { InputError } from '../../../errors';
import { LIMITS } from '../../../limits';
import { asDamage } from '../bytes/compression';
import type { OpenFile } from '../open-file';
import type { Member } from './archive';
import { RichText, sheetAsCsv, type NumberKind, type Workbook } from './sheet';
import { parseWholeXml, type XmlHandlers } from './xml';

/* The parts of an xlsx file (ECMA-376) that its sheets depend on. */

const WORKBOOK_PART = 'xl/workbook.xml';
const MOST_SHEETS = 1000;
/** Excel's own limit is a little below. */
const MOST_STYLES = 100_000;
/** What a string takes in memory beside its bytes. */
const BYTES_PER_STRING = 8;

type ReadPart = (name: string, handlers: XmlHandlers) => Promise<void>;

/** Throws for the other documents that are zip archives inside. */
export function isWorkbook(members: Member[], file: string): boolean {
  const has = (part: string): boolean => members.some(({ name }) => name === part);
  if (has(WORKBOOK_PART)) return true;
  if (!has('[Content_Types].xml') && !(has('mimetype') && has('content.xml'))) return false;
  throw new InputError(`${file} is an office document, but no xlsx workbook. Save it as xlsx or CSV.`);
}

async function readSharedStrings(readPart: ReadPart, file: string): Promise<Workbook['sharedString']> {
  const bytes = new ByteWriter(1 << 16);
  const ends = [0];
  const text = new RichText();
  await readPart('xl/sharedStrings.xml', {
    open: (tag) => text.open(tag),
    text: (part) => text.add(part),
    close(tag) {
      text.close(tag);
      if (tag !== 'si') return;
      bytes.text(text.take());
      ends.push(bytes.length);
      if (bytes.length + BYTES_PER_STRING * ends.length <= LIMITS.heldBytes) return;
      throw new InputError(`${file} has more than ${LIMITS.heldBytes / 2 ** 20} MiB of text. Save it as CSV.`);
    },
  });
  return (index) => {
    if (ends[index + 1] === undefined) throw new Error('a cell refers to a text that it lacks');
    return bytes.buffer.toString('utf8', ends[index], ends[index + 1]);
  };
}

const from = (first: number, last: number): number[] => Array.from({ length: last - first + 1 }, (_, i) => first + i);

/** The formats that a workbook uses without defining them. Those from 27 on are Chinese, Japanese, Korean and Thai. */
const BUILT_IN_DATES = [
  ...from(14, 17),
  22,
  ...from(27, 31),
  ...from(34, 36),
  ...from(50, 58),
  ...from(71, 74),
  77,
  81,
];
const BUILT_IN_CLOCKS = [...from(18, 21), 32, 33, 75, 76];

function kindOfFormat(formatCode: string): NumberKind {
  const isDuration = /\[h+\]/i.test(formatCode);
  const code = formatCode.slice(0, 255).replace(/"[^"]*"|\[[^\]]*\]|\\./g, '');
  if (/[dy]|mmm/i.test(code)) return 'date';
  return /h/i.test(code) && !isDuration ? 'clock' : 'number';
}

/** A date is a number, and only its style tells. */
async function readStyles(readPart: ReadPart): Promise<NumberKind[]> {
  const formats = new Map<number, NumberKind>();
  for (const id of BUILT_IN_DATES) formats.set(id, 'date');
  for (const id of BUILT_IN_CLOCKS) formats.set(id, 'clock');
  const styles: NumberKind[] = [];
  let inCellStyles = false;
  await readPart('xl/styles.xml', {
    open(tag, { numFmtId, formatCode = '' }) {
      if (styles.length + formats.size > MOST_STYLES) throw new Error('it has too many styles');
      if (tag === 'numFmt') formats.set(Number(numFmtId), kindOfFormat(formatCode));
      if (tag === 'xf' && inCellStyles) styles.push(formats.get(Number(numFmtId)) ?? 'number');
      if (tag === 'cellXfs') inCellStyles = true;
    },
    close(tag) {
      if (tag === 'cellXfs') inCellStyles = false;
    },
  });
  return styles;
}

/** The name and the part of each visible sheet. */
async function readIndex(readPart: ReadPart): Promise<{ sheets: [string, string][]; countsFrom1904: boolean }> {
  const names = new Map<string | undefined, string>();
  let countsFrom1904 = false;
  await readPart(WORKBOOK_PART, {
    open(tag, attributes) {
      const { name = '', state = 'visible', date1904 } = attributes;
      if (tag === 'workbookPr') countsFrom1904 = date1904 === '1' || date1904 === 'true';
      const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
      if (tag === 'sheet' && state === 'visible') names.set(id, name);
      if (names.size > MOST_SHEETS) throw new Error(`it has more than ${MOST_SHEETS} sheets`);
    },
  });
  const parts = new Map<string | undefined, string>();
  await readPart('xl/_rels/workbook.xml.rels', {
    open(_tag, { Id: id, Target: target = '', Type: type = '' }) {
      if (names.has(id) && type.endsWith('/worksheet')) parts.set(id, path.posix.resolve('/xl', target).slice(1));
    },
  });
  const sheets = [...names]
    .filter(([id]) => parts.has(id))
    .map(([id, name]): [string, string] => [name, parts.get(id)!]);
  return { sheets, countsFrom1904 };
}

/** The visible sheets of a workbook, each with its cells as CSV. `parts` are the members of its zip archive. */
export async function sheetsOf({ file, allowance }: OpenFile, parts: Member[], hasZone: boolean): Promise<Member[]> {
  const partNamed = (name: string): Member | undefined =>
    parts.find((part) => part.name.toLowerCase() === name.toLowerCase());
  const readPart: ReadPart = async (name, handlers) => {
    const part = partNamed(name);
    if (part) await parseWholeXml(allowance.meter(part.content()), handlers);
  };
  try {
    const { sheets, countsFrom1904 } = await readIndex(readPart);
    const styles = await readStyles(readPart);
    const workbook = { countsFrom1904, hasZone, styles, sharedString: await readSharedStrings(readPart, file.name) };
    return sheets.map(([name, partName]) => {
      const part = partNamed(partName);
      if (!part) throw new Error(`it lacks the sheet ${JSON.stringify(name)}`);
      const content = (): AsyncIterable<Buffer> => sheetAsCsv(allowance.meter(part.content()), workbook, file.name);
      return { name, size: part.size, content };
    });
  } catch (error) {
    throw asDamage(error, file.name, 'xlsx');
  }
}
