import { parquetWriteBuffer } from 'hyparquet-writer';
import { withRealBreaks } from '../../src/formats/records/escaped-breaks';
import { noticesOnLabels } from '../../src/formats/input/label-notices';
import { jsonLines } from '../support/cli';
import { read, refusal } from './reading';
import { csvOf, LABELLED, PAIRS } from './samples';

describe('one JSON value', () => {
  const forms = (records: typeof LABELLED): Record<string, unknown> => {
    const column = (name: 'text' | 'label') => records.map((record) => record[name]);
    const rows = records.map(({ text, label }) => [text, label]);
    return {
      'pandas by columns': { text: { ...column('text') }, label: { ...column('label') } },
      'pandas by index': { ...records },
      'pandas split': { columns: ['text', 'label'], index: [...records.keys()], data: rows },
      'pandas values': rows,
      'pandas table': { schema: { fields: [{ name: 'text', type: 'string' }] }, data: records },
      'a list for each column': { text: column('text'), label: column('label') },
      'a list after other fields': {
        version: 2,
        description: 'A "set" [of] {texts}',
        tags: ['a'],
        data: records,
        end: {},
      },
      'a list for each split': { train: records.slice(0, 4), empty: [], test: records.slice(4) },
      'a list beside one of classes': { classes: [{ id: 0, name: 'birds' }], items: records },
    };
  };
  const many = Array.from({ length: 30_000 }, (_, i) => LABELLED[i % 6]);

  test.each(Object.keys(forms(LABELLED)))('%s is read, small or large, on one line or on many', async (name) => {
    for (const indent of [0, 2]) {
      const small = await read(JSON.stringify(forms(LABELLED)[name], null, indent));
      expect(small.pairs).toEqual(PAIRS);
      expect(small.rejected).toEqual([]);
    }
    const large = await read(JSON.stringify(forms(many)[name]));
    expect(large.pairs.length).toBe(many.length);
    expect(large.pairs.slice(-6)).toEqual(PAIRS);
  });

  test('a table that does not fit in memory gets advice that works', async () => {
    const table = JSON.stringify(forms(many)['pandas by columns']);
    await refusal(read(table, { memoryBytes: 3 << 20 }), /more than the 1 MiB that --memory leaves.*lines=True/);
    await refusal(read(table.slice(0, -9)), /cut off/);
  });

  test('an empty row among lists of values is rejected, and the others are read', async () => {
    const rows = LABELLED.map(({ text, label }) => [text, label]);
    const { pairs, rejections } = await read(JSON.stringify([rows[0], [], ...rows.slice(1)]));
    expect(pairs).toEqual(PAIRS);
    expect(rejections).toMatchObject([{ line: 2 }]);
  });

  test('a lone record with a list of objects stays one record', async () => {
    const { pairs } = await read(JSON.stringify({ replies: [{ text: 'No.' }], ...LABELLED[0] }));
    expect(pairs).toEqual([PAIRS[0]]);
  });
});

describe('fastText', () => {
  test.each([
    (label: string, text: string) => `__label__${label} ${text}`,
    (label: string, text: string) => `__label__${label} , ${text}`,
    (label: string, text: string) => `${text}\t__label__${label}`,
  ])('form %# is read', async (lineOf) => {
    expect((await read(PAIRS.map(([label, text]) => lineOf(label, text)).join('\n'))).pairs).toEqual(PAIRS);
  });

  test('the first of several labels is the category, and a line without one is rejected', async () => {
    const { pairs, rejected, said } = await read('__label__a __label__b One.\n__label__b Two.\nThree.\n');
    expect(pairs).toEqual([
      ['a', 'One.'],
      ['b', 'Two.'],
    ]);
    expect(rejected).toEqual(['3 no-category']);
    expect(said).toContain('the first is its category');
  });
});

describe('escaped line breaks', () => {
  test.each([
    [String.raw`Good.\n\nThe end\nof it\r\nis\tnear`, 'Good.\n\nThe end\nof it\nis\tnear'],
    [String.raw`See C:\new\notes.txt and\nnow`, `${String.raw`See C:\new\notes.txt and`}\nnow`],
    [String.raw`In D:\Program Files\nvidia\temp.\nThen`, `${String.raw`In D:\Program Files\nvidia\temp.`}\nThen`],
    [String.raw`Open docs\notes.txt or \\nas\team`, String.raw`Open docs\notes.txt or \\nas\team`],
  ])('%s', (text, expected) => expect(withRealBreaks(text)).toBe(expected));

  const table = (text: string) => csvOf(['label', 'text'], ...PAIRS, ['boats', text]);
  const lastText = async (...args: Parameters<typeof read>) => (await read(...args)).pairs.at(-1)![1];

  test('are found in a table and in JSON, unless a flag says no', async () => {
    expect(await lastText(table('Calm.\\nGood sea'))).toBe('Calm.\nGood sea');
    expect(await lastText(jsonLines([{ label: 'a', text: 'calm\\nsea' }]))).toBe('calm\nsea');
    expect(await lastText(table('Calm.\\nGood sea'), { escapes: false })).toBe('Calm.\\nGood sea');
  });

  test.each([
    String.raw`a dwindling\band of\new\sailors`,
    String.raw`Run C:\new\tool`,
    String.raw`where $\nu$ is small`,
  ])('are not seen in %s', async (text) => expect(await lastText(table(text))).toBe(text));
});

describe('tables', () => {
  const rows = [...PAIRS, ...PAIRS, ...PAIRS];

  test('trailing columns without names are left out, with a notice if a row fills them', async () => {
    const lines = ['v1,v2,,,', ...rows.map((row) => `${row},,,`), 'boats,Oars, two of them, and a sail, all new'];
    const { pairs, said } = await read(lines.join('\n'));
    expect(pairs).toEqual([...rows, ['boats', 'Oars']]);
    expect(said).toContain('cells after the last named column');
  });

  test.each([
    ["boats;'Oars; two''s company.'", "Oars; two's company."],
    ["boats;'Oars; two\\'s company.'", "Oars; two's company."],
    ["boats;'Tis a fine boat.", "'Tis a fine boat."],
  ])('the row %s is read', async (line, text) => {
    const { pairs } = await read([...rows.map((row) => row.join(';')), line].join('\n'));
    expect(pairs).toEqual([...rows, ['boats', text]]);
  });

  test('single quotes around every cell are no part of it, and any other sign can be named', async () => {
    const quotedBy = (sign: string) =>
      [['label', 'text'], ...PAIRS].map((row) => row.map((cell) => sign + cell + sign)).join('\n');
    expect((await read(quotedBy("'"))).pairs).toEqual(PAIRS);
    expect((await read(quotedBy('$'), { quote: '$' })).pairs).toEqual(PAIRS);
  });
});

describe('labels', () => {
  test("Hugging Face's class names take the place of numbers, and -1 is no label", async () => {
    const features = { label: { _type: 'ClassLabel', names: ['birds', 'boats'] } };
    const file = parquetWriteBuffer({
      columnData: [
        { name: 'text', data: [...PAIRS.map(([, text]) => text), 'Unknown.'] },
        { name: 'label', data: [0n, 0n, 0n, 1n, 1n, 1n, -1n] },
      ],
      kvMetadata: [{ key: 'huggingface', value: JSON.stringify({ info: { features } }) }],
    });
    const { pairs, rejected } = await read(new Uint8Array(file));
    expect(pairs).toEqual(PAIRS);
    expect(rejected).toEqual(['7 no-category']);
  });

  test('numbers stay the categories, with a notice of the field that has their names', async () => {
    const records = LABELLED.map(({ text, label }) => ({ text, label: Number(label === 'boats'), label_name: label }));
    const { reviews, said } = await read(jsonLines(records));
    expect(reviews[0].category).toBe('0');
    expect(said).toContain('"label_name" has their names');
  });

  test('those that differ by case or a stray sign, or mean none, get a notice', () => {
    expect(noticesOnLabels(['Birds', 'birds ', 'ｂｏａｔｓ', '"boats".', 'N/A', 'cars'])).toEqual([
      expect.stringContaining(': "Birds", "birds "; "ｂｏａｔｓ", "\\"boats\\"."'),
      expect.stringContaining('missing value: "N/A"'),
    ]);
    expect(noticesOnLabels(['C', 'C++', 'C#', '1', '-1', '1.5', '15', 'Nanotech'])).toEqual([]);
  });
});
