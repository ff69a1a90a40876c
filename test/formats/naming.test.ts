import path from 'node:path';
import type { ReadOptions } from '../../src/formats/input/options';
import { jsonLines } from '../support/cli';
import { folderOf, type Tree } from './packing';
import { readPaths, refusal } from './reading';
import { csvOf, documents, LABELLED_CSV, PAIRS, textsOf, unlabelledLines } from './samples';

const readTree = (tree: Tree, options?: Partial<ReadOptions>) => readPaths([folderOf(tree)], options);
const BIRDS = unlabelledLines('birds');
const BOATS = unlabelledLines('boats');
const withColumn = (name: string) => csvOf(['text', name], ...PAIRS.map(([label, text]) => [text, label]));

describe('a name gives the category', () => {
  test.each([
    ['Gift_Cards_5.json.gz', 'Gift_Cards'],
    ['reviews_Pet_Supplies_10.json', 'Pet_Supplies'],
    ['amazon_reviews_us_Video_DVD_v1_00.tsv.gz', 'Video_DVD'],
    ['Software (1).JSONL', 'Software'],
    ['category=Books/part-0.snappy.parquet', 'Books'],
    ['label=K%C3%A4se%2FBrot/year=2020/000.json', 'Käse/Brot'],
    ['sci.med.csv', 'sci.med'],
    ['5_stars.json', '5_stars'],
    ['Books-00001-of-00004.jsonl', 'Books'],
  ])('%s stands for %s', async (name, category) => {
    const { reviews } = await readTree({ [name]: BIRDS });
    expect(reviews[0].category).toBe(category);
  });

  test.each<[string, string]>([
    ['birds/part-0.jsonl', 'boats/part-1.jsonl'],
    ['birds/train/data.jsonl', 'boats/train/data.jsonl'],
    ['birds/posts.jsonl', 'boats/posts.jsonl'],
    ['birds_train.jsonl', 'boats_train.jsonl'],
    ['2019/birds.jsonl', '2020/boats.jsonl'],
    ['topic=birds/0.jsonl', 'topic=boats/0.jsonl'],
  ])('%s beside %s', async (first, second) => {
    expect((await readTree({ [first]: BIRDS, [second]: BOATS })).pairs).toEqual(PAIRS);
  });

  test('a review dump keeps its name, whatever it is and whatever other fields repeat', async () => {
    const reviews = textsOf('birds').map((reviewText) => ({ reviewText, asin: 'B1', topic2: 'x' }));
    expect((await readTree({ 'Toy_Train.json': jsonLines(reviews) })).reviews[0].category).toBe('Toy_Train');
  });

  test('the rows of the partition without a value are rejected, and the others are read', async () => {
    const { pairs, rejected } = await readTree({
      'class=birds/p.json': BIRDS,
      'class=__HIVE_DEFAULT_PARTITION__/p.json': '{"text": "Nothing."}',
    });
    expect(pairs).toEqual(PAIRS.slice(0, 3));
    expect(rejected).toEqual(['1 no-category']);
  });
});

describe('a name is no category', () => {
  test.each([
    ['train.jsonl', 'test.jsonl'],
    ['part-0.jsonl', 'part-00001-3fa85f64-5717-4562-b3fc-2c963f66afa6-c000.jsonl'],
    ['001.jsonl', '002.jsonl'],
    ['train-00000-of-00001.jsonl', 'validation-00000-of-00001.jsonl'],
    ['train/data.jsonl', 'dev/data.jsonl'],
    ['imdb_train.jsonl', 'imdb_test.jsonl'],
  ])('%s beside %s', async (first, second) => {
    await refusal(readTree({ [first]: BIRDS, [second]: BOATS }), /has no labels.*Its fields are "text".*predict/);
  });

  test('an unlabelled test file beside a labelled one is a stop', async () => {
    await refusal(readTree({ 'a.csv': LABELLED_CSV, 'test.csv': 'id,text\n1,A gull.' }), /test.csv has no labels/);
  });

  test('where both the files and the folders could be meant, the advice of the stop works', async () => {
    const tree = { 'birds/may.json': BIRDS, 'birds/june.json': '', 'boats/may.json': BOATS, 'boats/june.json': '' };
    await refusal(readTree(tree), /--category-field @file for "may", or @folder for "birds"/);
    expect((await readTree(tree, { categoryField: '@folder' })).pairs).toEqual(PAIRS);
    expect((await readTree(tree, { categoryField: '@file' })).reviews[0].category).toBe('may');
  });

  test('a partition with another key is named in the stop, and can be chosen', async () => {
    const tree = { 'shelf=birds/part-0.json': BIRDS, 'shelf=boats/part-0.json': BOATS };
    await refusal(readTree(tree), /perhaps "shelf"/);
    expect((await readTree(tree, { categoryField: 'shelf' })).pairs).toEqual(PAIRS);
  });
});

describe('a column that looks like labels', () => {
  test.each(['emotion', 'airline_sentiment', 'coarse_label', 'Intent'])('is used if it is called %s', async (name) => {
    expect((await readTree({ 'train.csv': withColumn(name) })).pairs).toEqual(PAIRS);
    expect((await readTree({ 'posts.csv': withColumn(name) })).pairs).toEqual(PAIRS);
  });

  test.each(['train.csv', 'posts.csv'])('is otherwise named in a stop, in %s', async (file) => {
    await refusal(readTree({ [file]: withColumn('shelf') }), /Its fields are "text", "shelf"/);
    expect((await readTree({ [file]: withColumn('shelf') }, { categoryField: 'shelf' })).pairs).toEqual(PAIRS);
  });

  test('is named in a stop where the files could be the categories too', async () => {
    await refusal(
      readTree({ 'north.csv': withColumn('emotion'), 'south.csv': withColumn('emotion') }),
      /"emotion" looks/,
    );
  });

  test('a rating does not stand in the way of a name', async () => {
    const rated = csvOf(['text', 'stars'], ...PAIRS.map(([, text], i) => [text, i % 2]));
    expect((await readTree({ 'Outdoors.csv': rated })).reviews[0].category).toBe('Outdoors');
  });
});

describe('a folder of texts for each category', () => {
  test.each<[string, Tree]>([
    ['with numbered files', documents()],
    ['without extensions, below a split', documents('news-train/', (i) => `4996${i}`)],
    ['with titles as names', documents('', (i) => `essay ${'abcdef'[i]}.txt`)],
    [
      'beside lists and texts without labels',
      {
        ...documents('train/'),
        'all.vocab': 'a\nb',
        'train/urls.txt': 'x',
        'train/unsup/1.txt': 'x',
        'train/unsup/2.txt': 'x',
      },
    ],
  ])('is read %s', async (_, tree) => {
    const { pairs, rejected } = await readTree(tree);
    expect(pairs).toEqual(PAIRS);
    expect(rejected).toEqual([]);
  });

  test('a file is one text in any encoding, and one that is too large or unreadable is rejected by its name', async () => {
    const { pairs, rejections } = await readTree({
      'a/1.txt': 'One, two.\r\n\r\nThree, four.',
      'a/2.txt': Buffer.from('\ufeffGrüße', 'utf16le'),
      'a/3.txt': 'x'.repeat(900_001),
      'a/4.txt': Buffer.from(`${'Old mail. '.repeat(30)}\xff\xff\xff\xff`, 'latin1'),
      'a/5.txt': Buffer.from('cff0e8e2e5f220ece8f0', 'hex'),
    });
    expect(pairs.map(([, text]) => text.slice(0, 24))).toEqual([
      'One, two.\r\n\r\nThree, four',
      'Grüße',
      'Old mail. Old mail. Old ',
    ]);
    expect(rejections.map(({ file, code }) => `${path.basename(file)} ${code}`)).toEqual([
      '3.txt too-large',
      '5.txt bad-encoding',
    ]);
  });

  test('files of records in such folders stay records', async () => {
    const tree = { 'birds/1': BIRDS, 'birds/2': '', 'boats/1': BOATS, 'boats/2': '' };
    expect((await readTree(tree)).pairs).toEqual(PAIRS);
  });

  test('one file a folder could be one text or a text a line, and --format says which', async () => {
    const tree = { 'birds/all.txt': textsOf('birds').join('\n'), 'boats/all.txt': textsOf('boats').join('\n') };
    await refusal(readTree(tree), /--format text .* --format document/);
    expect((await readTree(tree, { format: 'text' })).pairs).toEqual(PAIRS);
    expect((await readTree(tree, { format: 'document' })).pairs).toHaveLength(2);
  });
});

describe('what lies beside the data is skipped with a notice', () => {
  const product = '{"main_category": "All", "title": "A cage", "description": ["Large."]}';

  test.each<[string, Tree]>([
    ['products', { 'meta_birds.jsonl': product }],
    ['about the data set', { 'classes.txt': 'birds\nboats', 'sample_submission.csv': 'id,label\n1,0' }],
    ['not text', { 'plot.png': '\x89PNG' }],
    ['results', { 'old/summary.json': '{}', 'old/report.html': '', 'old/model.bin': '\0' }],
  ])('%s', async (reason, beside) => {
    const { pairs, said } = await readTree({ 'birds.jsonl': BIRDS, 'boats.jsonl': BOATS, ...beside });
    expect(pairs).toEqual(PAIRS);
    expect(said).toContain(`Skipped as ${reason}`);
  });

  test('unless it is named', async () => {
    const folder = folderOf({ 'birds.jsonl': BIRDS, 'meta_birds.jsonl': product });
    const { reviews } = await readPaths(['birds.jsonl', 'meta_birds.jsonl'].map((name) => path.join(folder, name)));
    expect(reviews).toHaveLength(4);
  });
});
