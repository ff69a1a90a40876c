import fc from 'fast-check';
import { AnswerWriter } from '../../src/formats/output/answers';
import { rounded } from '../../src/learn/predict/explanation';

test('a written answer is what JSON.stringify makes of the rounded one', () => {
  const number = fc.oneof(
    fc.double({ min: -12, max: 12, noNaN: true }),
    fc.double({ min: -1e9, max: 1e9, noNaN: true }),
  );
  const text = fc.string({ unit: 'binary' });
  const answer = fc.record({
    category: fc.option(text),
    confidence: number,
    familiar: fc.boolean(),
    scores: fc.uniqueArray(fc.tuple(text, number), { minLength: 1, selector: ([name]) => name }),
    terms: fc.array(fc.record({ term: text, weight: number })),
    origin: fc.record({ file: text, line: fc.nat(), id: fc.oneof(text, fc.nat()) }, { requiredKeys: ['line'] }),
  });
  fc.assert(
    fc.property(answer, ({ category, confidence, familiar, scores, terms, origin }) => {
      const writer = new AnswerWriter(scores.map(([name]) => name));
      writer.add({ category, confidence, familiar, scores: scores.map(([, score]) => score), terms }, origin);
      const plain = {
        category,
        confidence: rounded(confidence),
        familiar,
        scores: Object.fromEntries(scores.map(([name, score]) => [name, rounded(score)])),
        terms: terms.map(({ term, weight }) => ({ term, weight: rounded(weight) })),
        ...origin,
      };
      expect(JSON.parse(writer.take().toString())).toEqual(JSON.parse(JSON.stringify(plain)));
    }),
    { numRuns: 500 },
  );
});
