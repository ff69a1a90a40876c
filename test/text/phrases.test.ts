import fc from 'fast-check';
import { analyse } from '../../src';
import { phraseSplitter } from '../../src/text/phrases';
import { TOKENIZER_NAMES } from '../../src/text/tokenizers';
import { Vocabulary } from '../../src/text/vocabulary';
import { wordFor } from '../support/reviews';

const phrasesOf = (text: string, options = {}) =>
  analyse(text, { phrases: true, ...options }).filter((term) => term.includes('_'));

test.each([
  [
    'The fan stopped working today',
    ['fan_stopped', 'fan_stopped_working', 'stopped_working', 'stopped_working_today', 'working_today'],
  ],
  ['It is a waste of money', ['waste_of_money']],
  ['waste of the money', []],
  ['It does not work', ['not_work']],
  ['It doesn’t work at all', ["doesn't_work"]],
  ['not very good', ['not_very_good']],
  ['good or not', []],
  ['It stopped. Working now! Really? Yes…fine', ['working_now']],
  ['It stopped.Working is hard', ['working_is_hard']],
  ['rated 4.5 stars', ['rated_stars']],
  ['the federal\nreserve', ['federal_reserve']],
  ['the federal\r\n  reserve', ['federal_reserve']],
  ['Great\nBattery', []],
  ['great\n\nbattery', []],
  ['great<br />battery<p>died</p>early', ['battery_died']],
  ['<b>battery</b>&nbsp;died', ['battery_died']],
])('the phrases of %j are %j', (text, phrases) => {
  expect(phrasesOf(text)).toEqual(phrases);
});

test('phrases follow the other settings of the analysis', () => {
  expect(phrasesOf('It is not working', { stem: true })).toEqual(['not_work']);
  expect(phrasesOf('it does', { stopwords: 'none' })).toEqual(['it_does']);
  expect(phrasesOf('Das ist nicht dicht', { stopwords: 'german' })).toEqual(['nicht_dicht']);
  expect(phrasesOf('broken hinge https://shop.example/a.b\n> old quote', { strip: ['links', 'quotes'] })).toEqual([
    'broken_hinge',
  ]);
  expect(phrasesOf('error 404', { tokenizer: 'symbols' })).toEqual(['error_404']);
  expect(() => phrasesOf('any text', { ngrams: 2 })).toThrow(/--phrases and --ngrams/);
});

test('the fast finder gives what the plain splitter does, with one number for each spelling', () => {
  const piece = fc.oneof(
    fc.constantFrom(
      'the',
      'not',
      "don't",
      'will',
      'willing',
      'Will',
      'a',
      'é',
      'ΟΔΟΣ',
      '日本語',
      '😀',
      '\ud800',
      '7',
      '_',
    ),
    fc.constantFrom('.', '!', '\n', '\n\n', ',', '-', '<br>', '&amp;', '。'),
    fc.nat(3000).map(wordFor),
  );
  const text = fc.array(fc.tuple(piece, fc.constantFrom(' ', ' ', ' ', '')), { maxLength: 150, size: 'max' });
  const analyses = fc.record({
    revision: fc.constant(2 as const),
    tokenizer: fc.constantFrom(...TOKENIZER_NAMES),
    stopwords: fc.constantFrom([], ['the', 'not', "don't", 'will']),
    learnStopwords: fc.boolean(),
    stem: fc.boolean(),
    ngrams: fc.constant(1),
  });
  fc.assert(
    fc.property(analyses, fc.array(text, { minLength: 30, maxLength: 200, size: 'max' }), (analysis, texts) => {
      const vocabulary = new Vocabulary(analysis);
      const plain = phraseSplitter(analysis);
      const ids = new Set<number>();
      for (const whole of texts.map((pieces) => pieces.flat().join(''))) {
        vocabulary.analyse(whole);
        const { items, length } = vocabulary.phrasesOf(Buffer.from(whole));
        const found = [...items.subarray(0, length)];
        expect(found.map((id) => vocabulary.term(id))).toEqual(plain(whole));
        for (const id of found) ids.add(id);
      }
      expect(new Set([...ids].map((id) => vocabulary.term(id))).size).toBe(ids.size);
    }),
    { numRuns: 20 },
  );
});
