import { readFileSync } from 'node:fs';
import path from 'node:path';
import { analyse, count, decodeModel, predict, score, train, UsageError } from '../src';
import type { Model } from '../src/formats/output/model';
import { total } from '../src/learn/indices';
import { PlainCounts, plainTop } from './support/reference';
import { madeUpReviews } from './support/reviews';

const reviews = madeUpReviews(4500);
const documents = reviews.map(({ reviewText, category }) => ({ text: reviewText, category }));

test('count and score give the plain counts and their top terms', async () => {
  const counts = await count(documents, { tokenizer: 'classic', stopwords: 'none' });
  const plain = new PlainCounts(reviews);
  expect(counts.terms).toEqual(plain.cells.size);
  expect(counts.categories).toEqual(plain.sizes);
  expect(counts.documentsWith('café')).toEqual(plain.cells.get('café'));
  expect(counts.documentsWith('absent').size).toBe(0);
  expect(plainTop(score(counts, { top: 7 }))).toEqual(plain.top(7));
});

test('analyse leaves out English stop words, or those that it is given', () => {
  expect(analyse('The cats of Rome')).toEqual(['cats', 'rome']);
  expect(analyse('The cats of Rome', { stopwords: ['Rome'], stem: true })).toEqual(['the', 'cat', 'of']);
});

test('train takes the options of the flags, and predict uses its model', async () => {
  const { model, validation, test } = await train(documents, { model: 'logistic', split: [80, 20, 0] });
  expect(model.setting).toContain('logistic');
  expect(validation.rows).toBeGreaterThan(700);
  expect(test?.rows ?? 0).toBe(0);
  const fresh = madeUpReviews(1000, 4, 2);
  const predictions = predict(
    model,
    fresh.map(({ reviewText }) => reviewText),
  );
  const accuracy = predictions.filter(({ category }, i) => category === fresh[i].category).length / fresh.length;
  expect(accuracy).toBeGreaterThan(0.8);
  expect(Math.abs(accuracy - validation.accuracy)).toBeLessThan(0.04);
  // Only logistic regression scores by probabilities.
  expect(total(Object.values(predictions[0].scores))).toBeCloseTo(1, 4);
});

test('a wrong option or document is named', async () => {
  expect(() => analyse('text', { ngrams: 0 })).toThrow(
    new UsageError('the option ngrams must be a whole number from 1 to 5, not "0"'),
  );
  await expect(count([{ text: 'no category' } as never])).rejects.toThrow('needs a category');
});

test('a mistyped option is an error, and not a default', async () => {
  await expect(train(documents, { modle: 'tree' } as never)).rejects.toMatchObject({
    code: 'INVALID_OPTION',
    message: expect.stringContaining('there is no option "modle"'),
  });
});

test.each([
  ['INVALID_OPTION', () => count(documents, { stem: 'perhaps' } as never)],
  ['INVALID_OPTION', () => train(documents, { split: [50, 50] } as never)],
  ['UNUSABLE_INPUT', () => count([{ text: 'no category' } as never])],
  ['CANNOT_TRAIN', () => train([{ text: 'one category', category: 'Books' }])],
  ['UNREADABLE_RESULT', async () => decodeModel(Buffer.from('no model'))],
])('a failure has the code %s, and is a UsageError', async (code, call) => {
  const error = await call().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.code).toBe(code);
});

test('the manual explains every error code', () => {
  const read = (file: string) => readFileSync(path.join(__dirname, '..', file), 'utf8');
  const codes = [...read('src/errors.ts').matchAll(/^ {2}\| '(\w+)'/gm)].map(([, code]) => code);
  expect(codes).toContain('DATA_LOST');
  for (const code of codes) expect(read('docs/library.md')).toContain(`\`${code}\``);
});

describe('predict', () => {
  let model: Model;
  beforeAll(async () => {
    ({ model } = await train(documents, { characters: false }));
  });

  test('takes a record as the API does', () => {
    const { text } = documents[4000];
    const [wanted] = predict(model, [text]);
    expect(predict(model, [{ text }, { text: [text] }, { body: text }, documents[4000]])).toEqual(
      Array(4).fill(wanted),
    );
  });

  test.each<[string, () => unknown]>([
    ['a lone text', () => predict(model, 'text' as never)],
    ['a record without text', () => predict(model, [{ stars: 5 }])],
    ['null', () => predict(model, [null as never])],
    ['a list of numbers', () => predict(model, [[5] as never])],
    ['what train returns', () => predict({ model } as never, ['text'])],
  ])('refuses %s', (_, call) => {
    expect(call).toThrow(UsageError);
  });

  test('a model that is given as an option is refused in a short sentence', async () => {
    await expect(train(documents, { model } as never)).rejects.toThrow(/^the option model must be one of .{1,150}$/);
  });
});

test('characters are tried without a validation split too', async () => {
  // Only the digits tell the categories apart, and no tokeniser keeps them.
  const coded = reviews
    .slice(0, 600)
    .map(({ reviewText }, i) => ({ text: `${reviewText} ${404 + (i % 2)}`, category: `c${i % 2}` }));
  expect((await train(coded, { split: '100/0/0' })).model.setting).toContain('characters=on');
});
