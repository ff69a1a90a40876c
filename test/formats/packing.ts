import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { streams, type Schema } from 'avsc';
import { pack } from 'tar-stream';
import { ZipFile } from 'yazl';
import { scratch } from '../support/cli';

/** The content of files, by their paths. */
export type Tree = Record<string, string | Uint8Array>;

export function folderOf(tree: Tree) {
  const folder = scratch();
  for (const [name, content] of Object.entries(tree)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

export function zipOf(tree: Tree, compress = true) {
  const zip = new ZipFile();
  for (const [name, content] of Object.entries(tree)) {
    zip.addBuffer(Buffer.from(content), name, { compress, mtime: new Date(2020, 1) });
  }
  zip.end();
  return buffer(zip.outputStream);
}

export function tarOf(tree: Tree) {
  const tar = pack();
  for (const [name, content] of Object.entries(tree)) tar.entry({ name, mtime: new Date(0) }, Buffer.from(content));
  tar.finalize();
  return buffer(tar as AsyncIterable<Buffer>);
}

type Codec = (block: Buffer) => Buffer;

export function avroOf(schema: object, records: object[], codec = 'deflate', pack?: Codec) {
  const codecs = pack && {
    [codec]: (block: Buffer, done: (error: null, packed: Buffer) => void) => done(null, pack(block)),
  };
  const encoder = new streams.BlockEncoder(schema as Schema, {
    codec,
    blockSize: 100,
    syncMarker: Buffer.alloc(16, 7),
    ...(codecs && { codecs }),
  });
  for (const record of records) encoder.write(record);
  encoder.end();
  return buffer(encoder);
}

const escaped = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

/**
 * The parts of a workbook. A text becomes a shared string, and `{ xml }` is a cell's attributes and content as given.
 */
export function workbookParts(sheets: Record<string, (string | number | null | { xml: string })[][]>): Tree {
  const strings: string[] = [];
  const cellOf = (value: string | number | null | { xml: string }, reference: string) => {
    if (value === null) return '';
    if (typeof value === 'object') return `<c r="${reference}" ${value.xml}</c>`;
    if (typeof value === 'number') return `<c r="${reference}"><v>${value}</v></c>`;
    return `<c r="${reference}" t="s"><v>${strings.push(value) - 1}</v></c>`;
  };
  const names = Object.keys(sheets);
  const parts = Object.values(sheets).map((rows, i) => {
    const xml = rows.map((cells, row) => {
      const content = cells.map((cell, column) => cellOf(cell, `${String.fromCharCode(65 + column)}${row + 1}`));
      return cells.length ? `<row r="${row + 1}">${content.join('')}</row>` : '';
    });
    return [`xl/worksheets/sheet${i}.xml`, `<worksheet><sheetData>${xml.join('')}</sheetData></worksheet>`];
  });
  const listed = names.map((name, i) => `<sheet name="${name}" r:id="s${i}"/>`);
  const related = names.map(
    (_, i) => `<Relationship Id="s${i}" Type="x/worksheet" Target="worksheets/sheet${i}.xml"/>`,
  );
  return {
    ...Object.fromEntries(parts),
    'xl/workbook.xml': `<workbook><sheets>${listed.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${related.join('')}</Relationships>`,
    'xl/sharedStrings.xml': `<sst>${strings.map((text) => `<si><t>${escaped(text)}</t></si>`).join('')}</sst>`,
    'xl/styles.xml': '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
  };
}
