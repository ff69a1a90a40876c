import fc from 'fast-check';
import { analyser } from '../../src/text/analysis';
import { murmur3 } from '../../src/text/murmur';
import { TOKENIZER_NAMES } from '../../src/text/tokenizers';
import { Vocabularies, Vocabulary } from '../../src/text/vocabulary';

const PIECES = [
  ...[
    'the',
    'The',
    'cans',
    'can',
    'running',
    "don't",
    'it’s',
    "'",
    '’',
    ' ',
    ' ',
    ' ',
    '\n',
    '\0',
    '-',
    '.',
    '_',
    '7',
    '€',
    '§',
    '|',
    '^',
    '`',
  ],
  ...[
    'a',
    'B',
    'É',
    'e\u0301',
    '\u0301',
    'İ',
    'K',
    'ß',
    'ΟΔΟΣ',
    'Σ',
    'ς',
    '日本語',
    'ｶ',
    'ไทย',
    '😀',
    '\ud800',
    '\u00ad',
    '\u200b',
    'ﬁ',
    '™',
  ],
  ...[
    '<br />',
    '<b>',
    '<',
    '>',
    '&amp;',
    '&#39;',
    '&eacute;',
    '&',
    ';',
    'sixteenletterswo',
    'internationalisation',
    'x'.repeat(1020),
  ],
];
const text = fc.oneof(
  fc.array(fc.constantFrom(...PIECES), { maxLength: 60, size: 'max' }).map((pieces) => pieces.join('')),
  fc.string({ unit: 'binary' }),
  fc.string({ maxLength: 300, size: 'max' }),
);
const analysis = fc.record({
  tokenizer: fc.constantFrom(...TOKENIZER_NAMES),
  stopwords: fc.subarray(['the', 'can', "don't"]),
  learnStopwords: fc.boolean(),
  stem: fc.boolean(),
  ngrams: fc.integer({ min: 1, max: 3 }),
});
const plain = { tokenizer: 'classic' as const, stopwords: [], learnStopwords: false, stem: false, ngrams: 1 };

function termsOf(vocabulary: Vocabulary, input: string | Buffer, seed?: number) {
  const count = vocabulary.analyse(input, seed);
  return Array.from(vocabulary.tokens.subarray(0, count), (id) => vocabulary.term(id));
}

test('the scanner gives the terms and the hash that the plain code gives', () => {
  fc.assert(
    fc.property(analysis, fc.array(text, { minLength: 20, maxLength: 40 }), fc.integer(), (settings, texts, seed) => {
      const vocabulary = new Vocabulary(settings);
      const analyse = analyser(settings);
      for (const each of texts) {
        expect(termsOf(vocabulary, each, seed)).toEqual(analyse(each));
        expect(vocabulary.textHash).toBe(murmur3(Buffer.from(each), seed));
        expect(termsOf(vocabulary, Buffer.from(each))).toEqual(analyse(each));
      }
      const counted = Array.from({ length: vocabulary.size }, (_, id) => id).filter((id) => vocabulary.isCounted(id));
      expect(new Set(counted.map((id) => vocabulary.term(id))).size).toBe(counted.length);
    }),
    { numRuns: 300 },
  );
});

test('terms keep their numbers while the table and the input buffer grow', () => {
  const spell = (n: number) => n.toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'[Number(digit)]);
  const words = Array.from({ length: 60_000 }, (_, i) => `${i % 2 ? 'w' : 'thesamefirstsixteenbytes'}${spell(i)}`);
  const vocabulary = new Vocabulary(plain);
  expect(termsOf(vocabulary, words.join(' '))).toEqual(words);
  expect(termsOf(vocabulary, words.toReversed().join(',').toUpperCase())).toEqual(words.toReversed());
  expect(vocabulary.size).toBe(words.length + 1);
});

test('a vocabulary is replaced once it has outgrown its budget', () => {
  const vocabularies = new Vocabularies(plain, 4 << 20);
  const first = vocabularies.current();
  first.analyse('a few words');
  expect(vocabularies.current()).toBe(first);
  first.analyse('long '.repeat(200_000));
  expect(vocabularies.current()).not.toBe(first);
});

test('many terms are joined as they are spelled one by one, also long ones and those beyond ASCII', () => {
  const vocabulary = new Vocabulary({
    tokenizer: 'words',
    stopwords: [],
    learnStopwords: false,
    stem: false,
    ngrams: 1,
  });
  const letters = (number: number) => [...String(number)].map((digit) => 'abcdéfgh語j'[Number(digit)]).join('');
  for (let i = 0; i < 5000; i++) vocabulary.analyse(`${letters(i)} ${'x'.repeat(i % 200)}${letters(i)}`);
  const ids = Array.from({ length: vocabulary.size - 1 }, (_, i) => vocabulary.size - 1 - i);
  expect(ids.length).toBeGreaterThan(3000);
  expect(vocabulary.termsOf(ids)).toBe(ids.map((id) => vocabulary.term(id)).join(' '));
  expect(vocabulary.termsOf([])).toBe('');
});
