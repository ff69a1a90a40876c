import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { formatTopTerms, parseTopTerms } from '../../src/formats/output/top-terms';
import { byCodePoint } from '../../src/text/order';
import { describeShared, shared } from '../support/shared';

test.each([
  [0, '0.0'],
  [12, '12.0'],
  [0.1 + 0.2, '0.30000000000000004'],
  [0.0001, '0.0001'],
  [0.00001, '1e-05'],
  [0.000099, '9.9e-05'],
  [1.5e-10, '1.5e-10'],
  [9999999999999998, '9999999999999998.0'],
  [1e16, '1e+16'],
])('%p is written as Python writes it', (chi2, text) => {
  expect(formatTopTerms([{ name: 'a', terms: [{ term: 'x', chi2 }] }])).toBe(`<a> x:${text}\nx\n`);
});

test('categories and the closing line are in code-point order', () => {
  const categories = ['😀', 'ﬁ', 'Z'].map((name) => ({
    name,
    terms: [
      { term: name + name, chi2: 1 },
      { term: '__proto__', chi2: 0.5 },
    ],
  }));
  expect(formatTopTerms([...categories, { name: 'empty', terms: [] }])).toBe(
    '<Z> ZZ:1.0 __proto__:0.5\n<empty>\n<ﬁ> ﬁﬁ:1.0 __proto__:0.5\n<😀> 😀😀:1.0 __proto__:0.5\nZZ __proto__ ﬁﬁ 😀😀\n',
  );
});

test('a line break in a category does not start a new line', () => {
  expect(formatTopTerms([{ name: 'a\r\nb', terms: [{ term: 'x', chi2: 1 }] }])).toBe('<a\\r\\nb> x:1.0\nx\n');
});

test('names with spaces, colons and brackets are read back as they were written', () => {
  const made = (...units: string[]) =>
    fc.string({ unit: fc.constantFrom('a', '<', '>', ':', '1', '\u00a0', '\u2028', '😀', ...units), minLength: 1 });
  const term = fc.record({
    term: made().map((text) => text.replaceAll(':', 'b')),
    chi2: fc.double({ min: 0, max: 1e20, noNaN: true }),
  });
  const category = fc.record({
    name: made(' ', '\t', 'x:1 '),
    terms: fc.uniqueArray(term, { maxLength: 4, selector: (scored) => scored.term }),
  });
  fc.assert(
    fc.property(fc.uniqueArray(category, { selector: ({ name }) => name }), (categories) => {
      expect(parseTopTerms(formatTopTerms(categories), 'f').categories).toEqual(
        categories.toSorted((a, b) => byCodePoint(a.name, b.name)),
      );
    }),
    { numRuns: 500 },
  );
});

test.each([
  ['<b> y:oops z:1.0', 'is not of the form'],
  ['<a> y:1.0', 'repeats a category'],
  ['<b> y:2.0 y:1.0', 'repeats a term'],
])('the damaged line %p is refused with its number', (line, problem) => {
  expect(() => parseTopTerms(`<a> x:1.0\n\n${line}\nx y z\n`, 'f.txt')).toThrow(`line 3 of f.txt ${problem}`);
});

describeShared('a published file', () => {
  test('is written back byte for byte', () => {
    const text = readFileSync(shared('data/devset/published-top75-a.txt'), 'utf8');
    expect(formatTopTerms(parseTopTerms(text, 'a').categories)).toBe(`${text}\n`);
  });
});
