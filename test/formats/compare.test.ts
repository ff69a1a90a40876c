import { compareTopTerms } from '../../src/formats/output/compare';
import { parseTopTerms } from '../../src/formats/output/top-terms';

const compare = (a: string, b: string) =>
  compareTopTerms(parseTopTerms(a, 'a'), parseTopTerms(b, 'b'), { amount: 0.001, relative: false });
const BASE = '<c> w:9.0 x:5.0 y:5.0 z:1.0';

test('the order of the lines and the brackets do not matter', () => {
  expect(compare('<a> x:1.0\n<b> y:2.0\nx y\n', 'b\ty:2\r\na\tx:1\r\n')).toMatchObject({
    verdict: 'same',
    compared: 2,
    categories: [],
  });
});

test.each([
  ['tied terms in another order', '<c> w:9.0 y:5.0 x:5.0 z:1.0', 'tie-order', { tieOrder: ['x', 'y'], reordered: [] }],
  [
    'another term tied for last place',
    '<c> w:9.0 x:5.0 y:5.0 q:1.0',
    'tie-order',
    { tieAtCut: { onlyA: ['z'], onlyB: ['q'] }, onlyA: [] },
  ],
  ['another last term with another value', '<c> w:9.0 x:5.0 y:5.0 q:0.5', 'different', { onlyA: ['z'], onlyB: ['q'] }],
  ['another term above the last place', '<c> q:9.0 x:5.0 y:5.0 z:1.0', 'different', { onlyA: ['w'], onlyB: ['q'] }],
  ['a longer list that ends in a tie', `${BASE} q:1.0`, 'different', { onlyB: ['q'] }],
  [
    'untied terms in another order',
    '<c> x:5.0 w:9.0 y:5.0 z:1.0',
    'different',
    { reordered: ['w', 'x'], tieOrder: [] },
  ],
  [
    'a value beyond the tolerance',
    '<c> w:9.002 x:5.0 y:5.0 z:1.0',
    'different',
    { values: [{ term: 'w', a: 9, b: 9.002 }] },
  ],
])('%s is named as such', (_, other, verdict, finding) => {
  expect(compare(BASE, other)).toMatchObject({ verdict, categories: [finding] });
});

test('a category that one file lacks is a difference', () => {
  expect(compare(BASE, `${BASE}\n<__proto__> x:1.0`)).toMatchObject({
    verdict: 'different',
    categoriesOnly: { onlyA: [], onlyB: ['__proto__'] },
  });
});

test('a closing line that is not the union of the terms is a difference', () => {
  expect(compare(`${BASE}\nw x y z`, `${BASE}\nq w x y`)).toMatchObject({
    verdict: 'different',
    closingLine: { a: [], b: ['q', 'z'] },
  });
});
