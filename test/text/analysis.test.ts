import fc from 'fast-check';
import { ExtrasFinder, plainExtrasOf } from '../../src/text/extras';
import { analyser } from '../../src/text/analysis';
import { byCodePoint } from '../../src/text/order';

const terms = (text: string, settings = {}) =>
  analyser({ tokenizer: 'words', stopwords: [], learnStopwords: false, stem: false, ngrams: 1, ...settings })(text);

test.each([
  ['accents, composed or not', 'Café cafe\u0301 CRÈME', ['café', 'café', 'crème']],
  ['straight and curly apostrophes', "don't don’t 'quoted' the dog’s", ["don't", "don't", 'quoted', 'the', 'dog']],
  ['HTML tags', 'good<br />bad<a href="http://x/y">link</a> 3 < four', ['good', 'bad', 'link', 'four']],
  ['HTML entities', '&#34;fish&#34; &amp; jalape&ntilde;o isn&#39;t R&D', ['fish', 'jalapeño', "isn't"]],
  ['Cyrillic, Greek and Turkish', 'Книга ΟΔΟΣ οδος İstanbul', ['книга', 'οδος', 'οδος', 'istanbul']],
  ['Devanagari marks', 'हिन्दी किताब', ['हिन्दी', 'किताब']],
  ['scripts without spaces', '日本語dvd 本', ['日本', '本語', 'dvd', '本']],
  ['ligatures, soft hyphens, symbols and emoji', 'ﬁne co\u00adffee Brand™ 😀wow', ['fine', 'coffee', 'brand', 'wow']],
])('the words tokeniser handles %s', (_, text, expected) => {
  expect(terms(text)).toEqual(expected);
});

test('the classic tokeniser splits on its delimiters alone and drops single characters', () => {
  expect(terms("It's 5€§a|b <BR> x2y __proto__ 😀 😀😀", { tokenizer: 'classic' })).toEqual([
    'it',
    'a|b',
    '<br>',
    'proto',
    '😀😀',
  ]);
});

test('the letters tokeniser joins over hyphens and full stops', () => {
  expect(terms('E-mail U.S.A. of p53 naïve', { tokenizer: 'letters' })).toEqual(['email', 'usa']);
});

test('stop words go before stemming, and n-grams skip them', () => {
  const settings = { stopwords: ['the', 'was'], stem: true, ngrams: 2 };
  expect(terms('the pony was running', settings)).toEqual(['poni', 'run', 'poni_run']);
  expect(terms('the pony was running', { ...settings, learnStopwords: true })).toEqual([
    'the',
    'poni',
    'was',
    'run',
    'poni_run',
  ]);
});

test('a word past the length limit is no term', () => {
  expect(terms(`${'a'.repeat(1024)} ${'é'.repeat(513)} short`)).toEqual(['a'.repeat(1024), 'short']);
});

test('astral characters sort after all others', () => {
  expect(['😀', '\uffee', 'ab', 'a'].sort(byCodePoint)).toEqual(['a', 'ab', '\uffee', '😀']);
});

test('the quick way to the extras of a text gives those of the plain way', () => {
  const unit = fc.oneof(
    fc.constantFrom(' ', "'", 'a', 'I', '1234567', 'word'),
    fc.string({ unit: 'binary-ascii', maxLength: 2 }),
  );
  const finder = new ExtrasFinder();
  fc.assert(
    fc.property(fc.array(unit, { maxLength: 60, size: 'max' }), fc.constantFrom('', '', 'é', '😀'), (units, last) => {
      const text = units.join('') + last;
      expect(finder.extrasOf(Buffer.from(text))).toEqual(plainExtrasOf(text));
    }),
    { numRuns: 2000 },
  );
});
