import { filterFrom, filterOptions } from '../../src/config/filter';
import { parseOptions } from '../../src/config/option';
import { jsonLines } from '../support/cli';
import { read, refusal } from './reading';

const filterOf = (...where: string[]) => filterFrom(parseOptions(filterOptions, { where }, String));
const RECORDS = [
  { stars: 2, lang: 'en', ok: true, made: '13/05/2023 23:59', tags: ['x', 'y'], user: { id: '9007199254740993' } },
  { stars: '10', lang: 'de', ok: 'False', made: '14/05/2023 00:00', tags: [], user: { id: '9007199254740992' } },
  { stars: '2.0', lang: 'a|b', ok: 'TRUE', made: '01/06/2023 12:00', tags: ['y'] },
  { stars: 'N/A', lang: null },
].map((record, i) => ({ ...record, label: 'a', text: String(i) }));

test.each([
  [['stars<=2'], '02'],
  [['stars > 9'], '1'],
  [['stars=2'], '02'],
  [['stars!=2|10'], '3'],
  [['lang=en|de', 'Stars<5'], '0'],
  [['lang="a|b"'], '2'],
  [['lang!='], '012'],
  [['ok=true'], '02'],
  [['tags=y'], '02'],
  [['user.id=9007199254740993'], '0'],
  [['made<=2023-05-13'], '0'],
  [['made>2023-05-13', 'made<2023-06-01T12:00'], '1'],
])('%j counts the records %s', async (where, counted) => {
  const { reviews, rejections } = await read(jsonLines(RECORDS), filterOf(...where));
  expect(reviews.flatMap(({ texts, isSkipped }) => (isSkipped ? [] : texts)).join('')).toBe(counted);
  expect(reviews).toHaveLength(RECORDS.length);
  expect(rejections).toEqual([]);
});

test('a value that has no order is rejected, and a skipped record need not be a good one', async () => {
  const records = [
    { stars: 1, label: 'a' },
    { stars: '1,200', label: 'a' },
    { stars: 5, label: {} },
  ];
  const { rejected } = await read(
    jsonLines(records.map((record) => ({ ...record, text: 'words' }))),
    filterOf('stars<3'),
  );
  expect(rejected).toEqual(['2 bad-value']);
});

test('a field that the file lacks is a stop', () =>
  refusal(read(jsonLines(RECORDS), filterOf('strs<3')), /has no field "strs"/));

test.each(['stars', '=3', 'stars<few', 'stars<1|2', 'stars=>3', 'made<03/04/2023'])('%s is refused', (condition) => {
  expect(() => filterOf(condition)).toThrow(/must be a field|needs one number/);
});
