import { openRecord, reviewFromRecord, valueOfJson } from '../../src/formats/records/mapper';
import { LIMITS } from '../../src/limits';
import { jsonLines } from '../support/cli';
import { read, refusal } from './reading';

const SENTENCES = [
  'the kettle boils water very fast',
  'a dull novel with a weak plot',
  'this drill goes through brick',
  'the ending made me cry a lot',
];
const rows = (row: (text: string, i: number) => string) => SENTENCES.map(row).join('\n');

describe('in JSON', () => {
  test('a review without text is a document with no terms, and is counted in a notice', async () => {
    const records = [
      { summary: 'Five stars' },
      { reviewText: null },
      { reviewText: ' ' },
      { reviewText: 'fine', summary: 'ok' },
    ];
    const { pairs, notices } = await read(jsonLines(records), {}, 'Toys.json');
    expect(pairs).toEqual([
      ['Toys', ''],
      ['Toys', ''],
      ['Toys', ' '],
      ['Toys', 'fine'],
    ]);
    expect(notices).toEqual(['3 records without text, counted as having no terms.']);
  });

  test('records may spell their fields differently from each other', async () => {
    const { pairs } = await read(
      jsonLines([
        { text: 'a', label: 'x' },
        { Text: 'b', LABEL: 'y' },
        { review: 'c', class: 'z' },
      ]),
    );
    expect(pairs).toEqual([
      ['x', 'a'],
      ['y', 'b'],
      ['z', 'c'],
    ]);
  });

  test('labels are numbers, truth values or tidied names', async () => {
    const labels = [0, 2.5, true, ' Books\n', 'Cafe\u0301', ['One']];
    const { pairs } = await read(jsonLines(labels.map((label) => ({ text: 7, label }))));
    expect(pairs).toEqual(['0', '2.5', 'true', 'Books', 'Café', 'One'].map((name) => [name, '7']));
  });

  test("a record's category wins over --category, which wins over the file's name", async () => {
    const mixed = jsonLines([{ text: 'a', category: 'Own' }, { text: 'b' }]);
    expect((await read(mixed, { category: 'Given' })).pairs).toEqual([
      ['Own', 'a'],
      ['Given', 'b'],
    ]);
    expect((await read(mixed)).rejected).toEqual(['2 no-category']);
    expect((await read('{"text": "b"}', { category: 'Given' }, 'Name.json')).pairs).toEqual([['Given', 'b']]);
    const late = await read(
      `${`{"text": "${'x'.repeat(999)}"}\n`.repeat(200)}{"text": "a", "category": "Own"}`,
      {},
      'Name.json',
    );
    expect(late.pairs[0][0]).toBe('Name');
    expect(late.pairs[200][0]).toBe('Own');
  });

  test('a field named like a property of every object is an ordinary field', async () => {
    const { pairs } = await read('{"__proto__": "a", "constructor": "x"}\n{"constructor": "y"}', {
      textFields: ['__proto__'],
      categoryField: 'constructor',
    });
    expect(pairs).toEqual([
      ['x', 'a'],
      ['y', ''],
    ]);
  });

  test('a record that begins with a list is not taken for a wrapper', async () => {
    expect((await read('{"images": [{"url": "u"}], "text": "a", "label": "x"}')).pairs).toEqual([['x', 'a']]);
  });
});

describe('in a table', () => {
  test('columns are chosen by name or number', async () => {
    const content = `__proto__,Head Line,stars\n${rows((text, i) => `${text},t${i},${i}.0`)}`;
    const { pairs } = await read(content, { textFields: ['headline', '__proto__'], categoryField: '3' });
    expect(pairs[1]).toEqual(['1', 't1', SENTENCES[1]]);
  });

  test('without a header, the label is the column that repeats and not the id', async () => {
    const { pairs, description } = await read(
      rows((text, i) => `${900 + i},${text},${i % 2 ? 'review' : 'Home and Kitchen'}`),
    );
    expect(pairs.map(([category]) => category)).toEqual(['Home and Kitchen', 'review', 'Home and Kitchen', 'review']);
    expect(description).toBe('CSV without a header; text from "2", category from "3"');
  });

  test('a header in another language is found by the numbers below it', async () => {
    expect((await read(`Sterne;Bewertung\n${rows((text, i) => `${i % 2};${text}`)}`)).pairs).toEqual(
      SENTENCES.map((text, i) => [`${i % 2}`, text]),
    );
  });

  test('news without a header or titles still has both fields', async () => {
    expect((await read(rows((text, i) => `${i % 2},,${text}`))).pairs[0]).toEqual(['0', '', SENTENCES[0]]);
  });

  test('sentences that need no label are not cut at their commas', async () => {
    expect((await read('Great, loved it\nSlow, but fine\n', { unlabelled: true })).pairs).toEqual([
      ['', 'Great, loved it'],
      ['', 'Slow, but fine'],
    ]);
  });

  test('a broken row costs only itself', async () => {
    const lines = [
      'a,"one',
      '1"',
      'b,"never closed',
      'c,"two"',
      'd,too,many',
      'e',
      'f,"Great" buy',
      ',no label',
      'g,5" wide',
      'h,"cut off',
      'i,last',
    ];
    const { pairs, rejected } = await read(['label,text', ...lines].join('\n'));
    expect(pairs).toEqual([
      ['a', 'one\n1'],
      ['c', 'two'],
      ['f', '"Great" buy'],
      ['g', '5" wide'],
      ['i', 'last'],
    ]);
    expect(rejected).toEqual(['4 bad-row', '6 bad-row', '7 bad-row', '9 no-category', '11 bad-row']);
  });

  test('quotes that are not quoting do not join the rows of a TSV file', async () => {
    expect((await read('label\ttext\na\t"opens\nb\tcloses"\n')).pairs).toEqual([
      ['a', '"opens'],
      ['b', 'closes"'],
    ]);
  });

  test('a quoted TSV file with one bad row is still quoted', async () => {
    const { pairs } = await read(`"label"\t"text"\n${rows((text, i) => `"a"\t"${text}"${i ? '' : ' sic'}`)}`);
    expect(pairs.map(([category]) => category)).toEqual(['a', 'a', 'a', 'a']);
  });

  test('papers in 15 columns have their id first, and title and abstract last', async () => {
    const { reviews } = await read(
      rows((text, i) => `${i + 7},article${','.repeat(12)}Title ${i},"${text}"`),
      { papers: true, unlabelled: true },
    );
    expect(reviews[1]).toMatchObject({ id: '8', category: '', texts: ['Title 1', SENTENCES[1]] });
  });
});

test.each([
  [
    'two texts',
    '{"text": "a", "review": "b", "label": 1}',
    {},
    /"text", "review" could be the text; choose with --text-field/,
  ],
  [
    'two categories',
    'label,class,text\na,b,c',
    {},
    /"label", "class" could be the category; choose with --category-field/,
  ],
  ['a repeated column', 'label,text,text\na,b,c', {}, /could be the text/],
  ['no known text', '{"blurb": "a", "label": 1}', {}, /fields are "blurb", "label".*--text-field/],
  [
    'a misspelled flag',
    '{"text": "a", "label": 1}',
    { categoryField: 'lable' },
    /no field "lable". Its fields are "text", "label"/,
  ],
  [
    'two nameless labels',
    rows((text, i) => `x${i % 2},${i % 2},${text}`),
    {},
    /columns "1", "2" could be the category.*--category-field/,
  ],
  [
    'a doubtful header',
    `Art,Inhalt\n${rows((text, i) => `k${i % 2},${text}`)}`,
    {},
    /whether line 1 .* is a header. Pass --header/,
  ],
  ['a column of empty texts', 'label,text\na,\nb,', {}, /none of the 2 records has any text/],
])('a file with %s is refused, naming the flag', (_, content, options, message) =>
  refusal(read(content, options), message),
);

describe('a record of a topic', () => {
  const options = { textFields: [] };
  const codeOf = (reading: () => unknown) => {
    try {
      return reading();
    } catch (error) {
      return (error as { code: string }).code;
    }
  };

  const reviewFromValue = (value: unknown, given: typeof options) => reviewFromRecord(openRecord(value), given);
  const reviewFromJson = (bytes: Buffer, given: typeof options) => reviewFromValue(valueOfJson(bytes), given);

  test('is read by the same synonyms, as an object, JSON or a Python literal', () => {
    const expected = { category: '3', texts: ['fine'] };
    expect(reviewFromValue({ Review_Body: 'fine', class: 3 }, options)).toMatchObject(expected);
    expect(reviewFromValue({ reviewText: Buffer.from('fine'), category: '3' }, options)).toMatchObject(expected);
    expect(reviewFromJson(Buffer.from("{'text': 'fine', 'label': 3L}"), options)).toMatchObject(expected);
    expect(reviewFromJson(Buffer.from('{"label": 3}'), options).texts).toEqual(['']);
  });

  test.each([
    ['', 'bad-json'],
    ['null', 'not-an-object'],
    ['{"text": "a"}', 'no-category'],
    ['{"text": {"a": 1}, "label": 1}', 'bad-text'],
    ['{"text": "a", "label": [1, 2]}', 'bad-category'],
    ['{"text": "a", "review": "b", "label": 1}', 'ambiguous-fields'],
  ])('%s is rejected as %s', (json, code) =>
    expect(codeOf(() => reviewFromJson(Buffer.from(json), options))).toBe(code),
  );

  test('is held to the size limit in its text, and to no limit in the fields that are not used', () => {
    expect(codeOf(() => reviewFromValue({ text: 'é'.repeat(LIMITS.recordBytes / 2 + 1), label: 1 }, options))).toBe(
      'too-large',
    );
    const unused = `"scan": "${'x'.repeat(LIMITS.recordBytes)}", "trace": ${'['.repeat(9000)}${']'.repeat(9000)}`;
    expect(reviewFromJson(Buffer.from(`{"text": "fine", "label": 1, ${unused}}`), options).texts).toEqual(['fine']);
  });
});
