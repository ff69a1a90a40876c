import fc from 'fast-check';
import { joinTerms, TermSpans } from '../../src/text/joined-terms';

const term = fc.oneof(fc.string({ minLength: 1 }), fc.string({ minLength: 1, unit: 'binary' }));

test('the spans of joined terms give back each term, and any choice of them', () => {
  const termsAndChoice = fc
    .array(term.map((text) => text.replaceAll(' ', 'é')))
    .chain((terms) => fc.tuple(fc.constant(terms), fc.shuffledSubarray([...terms.keys()])));
  fc.assert(
    fc.property(termsAndChoice, ([terms, chosen]) => {
      const spans = new TermSpans(joinTerms(terms));
      expect(Array.from({ length: spans.size }, (_, i) => spans.nameOf(i))).toEqual(terms);
      expect(spans.join(chosen)).toBe(joinTerms(chosen.map((i) => terms[i])));
    }),
  );
});
