import fc from 'fast-check';
import { labelSetIn, tidyCategory } from '../../src/formats/records/fields';
import { cellOfLabels } from '../../src/formats/records/label-cells';
import { labelSetOf, labelsIn } from '../../src/text/label-sets';
import { jsonLines } from '../support/cli';
import { read } from './reading';

test.each([
  ['b|a|b', ['a', 'b']],
  [' 0, 1 ', ['0', '1']],
  ['a;b;', ['a', 'b']],
  ['garden#kitchen', ['garden', 'kitchen']],
  ['#garden #kitchen', ['garden', 'kitchen']],
  ['c#,java', ['c#', 'java']],
  ['C#', ['C#']],
  ['Arts, Crafts|Books', ['Arts, Crafts', 'Books']],
  ['Video Games', ['Video Games']],
  [`['a, b', "it's"]`, ['a, b', "it's"]],
  [`['a' 'b']`, ['a', 'b']],
  ['[0 12]', ['0', '12']],
  ['[0, 12]', ['0', '12']],
  ['{a,"b c"}', ['a', 'b c']],
  ['<c++><c#>', ['c#', 'c++']],
  [
    ['a|b', 7, null, ' a|b'],
    ['7', 'a|b'],
  ],
  ['[]', ['']],
])('%j has the labels %j', (value, labels) => {
  expect(labelsIn(labelSetIn(value))).toEqual(labels);
});

test('a cell that is written for some labels is read as those, whatever separator its file has', () => {
  const name = fc
    .string({ unit: fc.constantFrom(...'ab1 |;,#[]{}()<>"\'\\é'), maxLength: 6 })
    .map(tidyCategory)
    .filter(Boolean);
  fc.assert(
    fc.property(fc.array(name, { minLength: 1 }), fc.constantFrom(undefined, '|'), (labels, separator) => {
      expect(labelSetIn(cellOfLabels(labels), separator)).toBe(labelSetOf(labels));
    }),
    { numRuns: 2000 },
  );
});

test('a list that is too long, or has an object, is rejected', () => {
  expect(() => labelSetIn([...Array(257).keys()])).toThrow(/more labels than the limit of 256/);
  expect(() => labelSetIn(['a', { b: 1 }])).toThrow(/is an object/);
});

describe('a file', () => {
  const labelsOf = async (content: string, options = {}) =>
    (await read(content, { multiLabel: true, ...options })).reviews.map(({ category }) => labelsIn(category));
  const withTags = (...cells: unknown[]) => jsonLines(cells.map((tags) => ({ text: 'some words', tags })));

  test('has one separator for all of its cells', async () => {
    expect(await labelsOf(withTags('Arts, Crafts', 'Toys|Books'))).toEqual([['Arts, Crafts'], ['Books', 'Toys']]);
    expect(await labelsOf(withTags('a, b', ['c']))).toEqual([['a, b'], ['c']]);
    expect(await labelsOf(withTags('a b', 'c,d'), { labelSeparator: ' ' })).toEqual([['a', 'b'], ['c,d']]);
    expect(await labelsOf(withTags('a,b'), { labelSeparator: 'none' })).toEqual([['a,b']]);
  });

  test("of fastText's lines has all labels of each, as they are", async () => {
    expect(await labelsOf('__label__c#a __label__b some text\n__label__b more text\n')).toEqual([['b', 'c#a'], ['b']]);
  });

  test('whose labels still look like several gets a notice', async () => {
    const { said } = await read(withTags('a', 'b', 'a b'), { multiLabel: true });
    expect(said).toContain('--label-separator');
  });
});
