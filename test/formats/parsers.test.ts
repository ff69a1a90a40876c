import { parse as referenceCsv } from 'csv-parse/sync';
import fc from 'fast-check';
import { UsageError } from '../../src/errors';
import { blockOf } from '../../src/formats/input/bytes/blocks';
import { parsePythonLiteral } from '../../src/formats/input/json/python-literal';
import { ValueFraming } from '../../src/formats/input/json/value-framing';
import {
  LineFraming,
  RecordSplitter,
  withoutLineEnd,
  type Frame,
  type Framing,
} from '../../src/formats/input/record-splitter';
import { rowFraming, splitRow } from '../../src/formats/input/table/rows';
import { LIMITS } from '../../src/limits';
import { CLEAN, FORMS } from './forms';
import { csvLine, pythonString, read } from './reading';

const tricky = fc.string({ unit: fc.constantFrom(...'ab \n\t,;|"\'\\{}[]:é😀'), maxLength: 12 });
const blockSize = fc.integer({ min: 1, max: 40 });

/** The records that a framing finds when the text arrives in blocks of this size, each with its line. */
function cut(text: string, framing: Framing, size: number) {
  const bytes = Buffer.from(text);
  const splitter = new RecordSplitter(framing);
  const frames: Frame[] = [];
  for (let at = 0; at < bytes.length; at += size) frames.push(splitter.push(blockOf(bytes.subarray(at, at + size))));
  const records = [...frames, splitter.flush()].flatMap(({ bytes: whole, spans }) =>
    Array.from({ length: spans.length / 3 }, (_, i) => ({
      text: withoutLineEnd(Buffer.from(whole.subarray(spans[3 * i], spans[3 * i + 1])).toString()),
      line: spans[3 * i + 2],
    })),
  );
  return records.filter((record) => record.text);
}

test('valid CSV is read as csv-parse reads it, wherever the blocks end', () => {
  const table = fc.array(fc.array(fc.tuple(tricky, fc.boolean()), { minLength: 2, maxLength: 4 }), { maxLength: 6 });
  fc.assert(
    fc.property(
      table,
      fc.constantFrom(...',;\t|'),
      fc.constantFrom('\n', '\r\n'),
      blockSize,
      (rows, separator, end, size) => {
        const cell = ([text, quote]: [string, boolean]) =>
          quote || /["\n]/.test(text) || text.includes(separator) ? csvLine([text]) : text;
        const text = rows.map((row) => row.map(cell).join(separator)).join(end);
        const dialect = { separator, quoting: 'double' } as const;
        const cells = cut(text, rowFraming(dialect), size).map((row) => splitRow(row.text, dialect).cells);
        expect(cells).toEqual(
          referenceCsv(text, { delimiter: separator, record_delimiter: end, relax_column_count: true }),
        );
      },
    ),
    { numRuns: 500 },
  );
});

test('a cell quoted with backslashes comes back as it was', () => {
  fc.assert(
    fc.property(fc.array(tricky, { minLength: 1 }), (cells) => {
      const row = cells.map((cell) => `"${cell.replace(/["\\]/g, '\\$&')}"`).join(',');
      expect(splitRow(row, { separator: ',', quoting: 'backslash' }).cells).toEqual(cells);
    }),
    { numRuns: 300 },
  );
});

test('the elements of a JSON array are found in any layout, wherever the blocks end', () => {
  const objects = fc.array(fc.dictionary(tricky, fc.oneof(tricky, fc.jsonValue({ maxDepth: 3 })), { maxKeys: 3 }), {
    maxLength: 5,
  });
  fc.assert(
    fc.property(objects, fc.nat(3), blockSize, (values, indent, size) => {
      const text = JSON.stringify(values, null, indent);
      expect(cut(text, new ValueFraming('file'), size).map((record) => JSON.parse(record.text))).toEqual(
        JSON.parse(text),
      );
    }),
    { numRuns: 300 },
  );
});

test('broken text gives the same records and lines, wherever the blocks end', () => {
  const framings = [
    () => new LineFraming(),
    () => new ValueFraming('file'),
    () => rowFraming({ separator: ',', quoting: 'double' }),
  ];
  fc.assert(
    fc.property(fc.array(tricky), fc.constantFrom(...framings), blockSize, (pieces, framing, size) => {
      const text = pieces.join('');
      const records = cut(text, framing(), size);
      expect(records).toEqual(cut(text, framing(), 1 << 20));
      for (const record of records) expect(text.split('\n')[record.line - 1]).toContain(record.text.split('\n')[0]);
    }),
    { numRuns: 600 },
  );
});

test('a record without end is reported once and not held', () => {
  const splitter = new RecordSplitter(new LineFraming());
  const frames = Array.from({ length: 5 }, () => splitter.push(blockOf(Buffer.alloc(LIMITS.recordBytes, 'x'))));
  expect(frames.map((frame) => frame.oversized?.line)).toEqual([undefined, 1, undefined, undefined, undefined]);
  expect(frames[4].bytes.buffer.byteLength).toBeLessThan(1.1 * LIMITS.recordBytes);
});

describe('Python literals', () => {
  function repr(value: unknown): string {
    if (typeof value === 'string') return pythonString(value);
    if (typeof value === 'number') return JSON.stringify(value);
    if (typeof value === 'boolean' || value === null) return { true: 'True', false: 'False', null: 'None' }[`${value}`];
    if (Array.isArray(value)) return `[${value.map(repr).join(', ')}]`;
    return `{${Object.entries(value as object)
      .map(([key, inner]) => `${repr(key)}: ${repr(inner)}`)
      .join(', ')}}`;
  }

  test('give back the value that was written', () => {
    fc.assert(
      fc.property(fc.oneof(tricky, fc.jsonValue({ stringUnit: 'binary' })), (value) => {
        expect(JSON.stringify(parsePythonLiteral(repr(value)))).toBe(JSON.stringify(value));
      }),
      { numRuns: 500 },
    );
  });

  test('may hold tuples, long integers, missing numbers and octal escapes', () => {
    expect(parsePythonLiteral("{'a': (1L,), 'b': nan, 'c': 2., 'd': '\\101\\d',}")).toEqual({
      a: [1],
      b: null,
      c: 2,
      d: 'A\\d',
    });
  });

  test.each(["{'a': __import__('os')}", "{'a': 1 + 1}", "{'a': 'b}", "{'a' 1}"])('do not include %s', (text) => {
    expect(() => parsePythonLiteral(text)).toThrow();
  });
});

test('a damaged file of any form is read or refused with a message, and never crashes the reader', async () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('\n",{}[]')))), {
    minLength: 1,
    maxLength: 6,
  });
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(CLEAN, ...Object.values(FORMS)),
      damage,
      fc.nat(9000),
      async (form, changes, length) => {
        const bytes = Buffer.from(form).subarray(0, length + 1);
        for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
        const outcome = await read(bytes).then(
          ({ reviews }) => reviews.length > 0,
          (error) => error instanceof UsageError || error,
        );
        expect(outcome).toBe(true);
      },
    ),
    { numRuns: 300 },
  );
});
