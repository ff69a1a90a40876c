import fc from 'fast-check';
import { blockOf } from '../../src/formats/texts/block';
import { excerptOf, piecesOf } from '../../src/formats/texts/excerpt';
import { TermLookup } from '../../src/search/lookup';
import { TermSearch } from '../../src/search/search';
import { analyser, type Analysis } from '../../src/text/analysis';
import { phraseSplitter } from '../../src/text/phrases';
import { TOKENIZER_NAMES } from '../../src/text/tokenizers';
import { DAY_MS } from '../support/changes';

const analysisWith = (changes: Partial<Analysis> = {}): Analysis => ({
  ...{
    revision: 2,
    tokenizer: 'words',
    stopwords: ['the', 'not', 'will'],
    learnStopwords: false,
    stem: false,
    ngrams: 1,
  },
  ...changes,
});
const written = (text: string, more = {}) => ({ category: 'a', texts: [text], source: 'f', position: 1, ...more });

function search(term: string, reviews: ReturnType<typeof written>[], changes = {}, question = {}) {
  const found = new TermSearch({ term, limit: 10, ...question }, { analysis: analysisWith(changes), stepMs: DAY_MS });
  found.add({ block: blockOf(reviews) });
  return found.answer(true);
}

const withMarks = (example: Parameters<typeof piecesOf>[0]) =>
  piecesOf(example).reduce((text, piece, i) => text + (i % 2 ? `«${piece}»` : piece), '');

test.each([
  ['refund', {}, "😀 «Refund», refunds, “«REFUND»”—«refund»'s <a title='refund'>"],
  ['jalapeño', {}, 'a &quot;«jalape&ntilde;o»&quot; «jalapen\u0303o»'],
  ['fine', {}, '𝐀𝐁 «ﬁne» «𝐟𝐢𝐧𝐞» «fi\u00adne»'],
  ['本語', {}, '𠮷日«本語»の本'],
  ['日本語', {}, '𠮷«日本語»の本語'],
  ['stopped working', {}, 'It «stopped <b>working»</b>. It stopped. Working now<br>stopped<br>working'],
  ['not_work', {}, 'does «not  work»; does not really work'],
  ['running', { stem: true }, '«Runs» and «running», runner'],
  ['battery dies', { stem: true }, 'the «batteries died», the battery never dies'],
  ['cheap_guitar', { ngrams: 2 }, '«Cheap. The guitar» is cheap old guitar'],
  ['the', {}, 'other «The» «the»'],
  ['👍', { tokenizer: 'symbols' }, 'ok«👍»👍🏽 «👍»'],
  ['❤', { tokenizer: 'symbols' }, 'I«❤️»42'],
  ['42', { tokenizer: 'symbols' }, 'no«42»x 420 «４２»'],
  ['email', { tokenizer: 'letters' }, 'é«E-mail». «e.mail» emails'],
  ['οδος', { tokenizer: 'classic' }, 'İ 😀 1«ΟΔΟΣ»€ οδοσ'],
  ['a|b', { tokenizer: 'classic' }, '«A|B»,a|bc'],
  ['ışık', { casing: 'turkish' }, 'I\u0307şik «IŞIK»'],
  [
    'refund',
    { strip: ['links', 'quotes'] },
    '> refund\n «refund» https://x.com/refund [quote]refund[/quote]«refund»\n--\nrefund',
  ],
])('%s is marked with %j', (term, changes, marked) => {
  const { examples } = search(term, [written(marked.replace(/[«»]/g, ''))], changes);
  expect(examples.map(withMarks)).toEqual([marked]);
});

const PIECES = [
  'will',
  'wills',
  'not',
  'the',
  'Work',
  'working',
  'universe',
  "dog's",
  'e-mail',
  '日本語',
  'ΟΔΟΣ',
  '😀😀',
  '7',
];
const GAPS = [
  ' ',
  ' ',
  ' ',
  '. ',
  '.',
  '…',
  '\n',
  '\n> ',
  '<br>',
  '</li>',
  '&amp;',
  '&#46;',
  '—',
  '',
  ' www.',
  '\u200b',
];
const texts = fc.array(
  fc.array(fc.tuple(fc.constantFrom(...PIECES), fc.constantFrom(...GAPS))).map((parts) => parts.flat().join('')),
  { minLength: 1, maxLength: 6 },
);
const analyses = fc.record({
  tokenizer: fc.constantFrom(...TOKENIZER_NAMES),
  stem: fc.boolean(),
  ngrams: fc.constantFrom(1, 1, 3),
  strip: fc.constantFrom(undefined, undefined, ['links', 'quotes']),
});

test('each term and phrase that is counted is found in just its texts, also through signatures, and is marked', async () => {
  await fc.assert(
    fc.asyncProperty(texts, analyses, async (all, changes) => {
      const analysis = analysisWith(changes as object);
      const termsOf = (text: string) => [
        ...analyser(analysis)(text),
        ...(analysis.ngrams === 1 ? phraseSplitter(analysis)(text) : []),
      ];
      const blocks = [blockOf(all.map((text) => written(text)))];
      const lookup = TermLookup.of({ analysis, stepMs: DAY_MS, complete: true, blocks });
      await lookup.prepare(blocks.map((block) => ({ block })));
      for (const term of new Set(all.flatMap(termsOf))) {
        const { count, examples } = await lookup.answer({ term, isListed: true, limit: 10 });
        expect({ term, count }).toEqual({ term, count: all.filter((text) => termsOf(text).includes(term)).length });
        for (const { spans, text } of examples) {
          expect(spans.length).toBeGreaterThan(0);
          // The form of a sigma depends on what follows the mark.
          if (!/[_σ]/.test(term)) for (const span of spans) expect(termsOf(text.slice(...span))).toContain(term);
        }
      }
    }),
    { numRuns: 150 },
  );
});

test('a stem that is copied from a list is found, and so is a word that is spelled like a rare stem', () => {
  const reviews = ['universe', 'universal', 'battery', 'batteries', 'batterye'].map((text) => written(text));
  expect(search('univers', reviews, { stem: true })).toMatchObject({ term: 'univers', count: 2 });
  expect(search('battery', reviews, { stem: true })).toMatchObject({ term: 'batteri', count: 2 });
});

test('marks count through several fields, and a phrase does not cross them', () => {
  const reviews = [written('', { texts: ['It stopped', 'working. 😀 Stopped working'] })];
  expect(search('stopped working', reviews).examples.map(withMarks)).toEqual([
    'It stopped\nworking. 😀 «Stopped working»',
  ]);
});

test('examples have no two copies, and are of several categories and days', () => {
  const flood = Array.from({ length: 500 }, (_, i) => written(i % 2 ? 'Refund!' : 'refund', { time: 9 * DAY_MS + i }));
  const today = Array.from({ length: 500 }, (_, i) => written(`refund ${i}`, { time: 9 * DAY_MS }));
  const others = [written('refund b', { category: 'b', time: 9 * DAY_MS }), written('old refund', { time: 0 })];
  const { examples } = search('refund', [...others, ...flood, ...today], {}, { limit: 4 });
  expect(
    examples
      .slice(0, 3)
      .map(({ text }) => text)
      .sort(),
  ).toEqual(['Refund!', 'old refund', 'refund b']);
  expect(examples[3].text).toMatch(/^refund \d/);
});

test('a huge text without separators is marked as far as is cheap, and an excerpt keeps its characters whole', () => {
  const [example] = search('本語', [written(`${'𠮷'.repeat(20_000)}${'本語'.repeat(20_000)}`)]).examples;
  expect(example.spans[0]).toEqual([40_000, 40_002]);
  expect(withMarks(excerptOf(example, 3))).toMatch(/^…𠮷«本語»/);
});

test.each(['', '42', '?!', 'a'.repeat(6000)])('a question without a word, or past the limit, is refused', (term) => {
  expect(() => search(term, [])).toThrow(/finds no word|longer than the limit/);
});
