import fc from 'fast-check';
import { analysisFrom, analysisOptions } from '../../src/config/analysis';
import { parseOptions } from '../../src/config/option';
import { analyse } from '../../src/library/functions';
import { analyser } from '../../src/text/analysis';
import { Vocabulary } from '../../src/text/vocabulary';

const analysisOf = (given: object) => analysisFrom(parseOptions(analysisOptions, given, String));
const termsOf = (text: string, options = {}) => analyse(text, { stopwords: 'none', ...options }).join(' ');

test.each([
  'aa https://x.example/b?c=d&amp;e=ff bb',
  'aa www.shop.example <a href="http://x.example">bb</a>',
  'aa jo.ann+news@mail.example.org, bb bit.ly/abc',
])('--strip links leaves the words of %j', (text) => expect(termsOf(text, { strip: 'links' })).toBe('aa bb'));

test.each([
  'aa\n> quoted\n>> more\nbb',
  'On 3 May, Shop wrote:\r\n&gt; quoted\r\n\r\naa bb',
  'aa bb\nOn Mon, 3 May 2021 at 10:00, Shop\n<shop@x.example> wrote:\nnot marked',
  'aa\nAm 03.05.2021 schrieb Laden:\n> zitiert\nbb\n-- \nsignature\nmore',
  'aa bb<br>-----Original Message-----<br>earlier',
  'aa bb\nFrom: Shop\nSent: Monday\nearlier',
  'aa <blockquote>one <blockquote>two</blockquote> three</blockquote> bb\nSent from my phone',
])('--strip quotes leaves the words of %j', (text) => expect(termsOf(text, { strip: 'quotes' })).toBe('aa bb'));

test('--strip keeps what only looks like its marks', () => {
  const text = 'On the box they wrote: fragile -- so five > four.\nFrom: me, @shop and amazon.com';
  expect(termsOf(text, { strip: ['links', 'quotes'] })).toBe(termsOf(text));
});

test('only what HTML writes is a tag, and Turkish has its own capitals', () => {
  expect(termsOf('<p class=x>for <nine coins or >two<br />days<td nowrap></P>')).toBe('for nine coins or two days');
  expect(analyse('SICAK sıcak İNCE ince', { stopwords: 'tr' })).toEqual(['sıcak', 'sıcak', 'ince', 'ince']);
  expect(analyse('SICK', { stopwords: 'en,tr' })).toEqual(['sick']);
});

test('an analysis of an earlier release keeps its rules', () => {
  const earlier = { ...analysisOf({ stopwords: 'none' }), revision: undefined };
  expect(analyser(earlier)('for <nine coins or >two')).toEqual(['for', 'two']);
});

test('the scanner gives the terms of the plain analysis with these settings too', () => {
  const analysis = analysisOf({ stopwords: 'turkish', strip: 'links,quotes' });
  const vocabulary = new Vocabulary(analysis);
  const piece = fc.constantFrom('IŞIK', 'İz', 'word', ' ', '\n', '> ', '-- ', 'http://', 'a@b.cc', '<b>', '&gt;', 've');
  fc.assert(
    fc.property(fc.string({ unit: piece, maxLength: 20 }), (text) => {
      const count = vocabulary.analyse(Buffer.from(text));
      expect([...vocabulary.tokens.subarray(0, count)].map((id) => vocabulary.term(id))).toEqual(
        analyser(analysis)(text),
      );
    }),
  );
});
