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
    parts: fc.record({ top: fc.option(fc.integer({ min: 1, max: 4 }), { nil: undefined }), explains: fc.boolean() }),
    kept: fc.option(fc.dictionary(fc.constantFrom('id', 'stars'), text, { minKeys: 1 }), { nil: undefined }),
    origin: fc.record({ file: text, line: fc.nat(), id: fc.oneof(text, fc.nat()) }, { requiredKeys: ['line'] }),
  });
  fc.assert(
    fc.property(answer, ({ category, confidence, familiar, scores, terms, origin, parts, kept }) => {
      const writer = new AnswerWriter(
        scores.map(([name]) => name),
        parts,
      );
      writer.add({ category, confidence, familiar, scores: scores.map(([, score]) => score), terms }, origin, kept);
      const listed = scores.toSorted((a, b) => b[1] - a[1]).slice(0, parts.top);
      const plain = {
        category,
        confidence: rounded(confidence),
        familiar,
        scores: Object.fromEntries(listed.map(([name, score]) => [name, rounded(score)])),
        top: parts.top && listed.map(([name, score]) => ({ category: name, score: rounded(score) })),
        terms: parts.explains ? terms.map(({ term, weight }) => ({ term, weight: rounded(weight) })) : undefined,
        ...origin,
        ...kept,
      };
      expect(JSON.parse(writer.take().toString())).toEqual(JSON.parse(JSON.stringify(plain)));
    }),
    { numRuns: 500 },
  );
});
