import type { ExampleBatch } from '../../src/learn/examples/batch';
import { Shard } from '../../src/stages/count/shard';
import type { Delta } from '../../src/stages/messages';
import { TokenizeStage, vocabulariesFor } from '../../src/stages/tokenize/stage';
import { MemoryStore } from '../../src/store/memory';
import { cellsIn, differences } from '../support/counts';
import { PlainCounts } from '../support/reference';
import { madeUpReviews } from '../support/reviews';
import { inputsOf, settingsWith } from '../support/stages';

async function tokenize(inputs, changes = {}) {
  const settings = settingsWith({ vectors: true, ...changes });
  const stage = new TokenizeStage(settings, vocabulariesFor(settings, Infinity), 0, 0, () => Infinity);
  await stage.process(inputs, inputs.length);
  const { outputs } = await stage.flush();
  const [delta, rows, letter] = ['term-deltas', 'vectors', 'dead-letters'].map(
    (name) => outputs.find(({ topic }) => topic === name)?.value,
  );
  const store = new MemoryStore();
  const count = await Shard.open(store, settings, 0, { use: 'service', budgetBytes: () => Infinity });
  await count.process([delta as Delta]);
  await store.batch((await count.flush()).changes);
  return { delta: delta as Delta, rows: rows as ExampleBatch, letter, cells: await cellsIn([store]) };
}

const fieldsOf = ({ ends, tokens, terms }: ExampleBatch) =>
  [...ends].map((end, i) => [...tokens.subarray(ends[i - 1] ?? 0, end)].map((id) => terms.split(' ')[id]).join(' '));

test('a term counts once for a review, whichever fields have it, and the vectors keep fields and repeats', async () => {
  const inputs = [
    { category: 'a', texts: ['red red', 'red wine'] },
    { category: 'b', texts: ['wine'] },
  ];
  const { cells, rows } = await tokenize(inputs);
  expect(cells).toEqual(
    new Map([
      ['red', new Map([['a', 1]])],
      [
        'wine',
        new Map([
          ['a', 1],
          ['b', 1],
        ]),
      ],
    ]),
  );
  expect(fieldsOf(rows)).toEqual(['red red', 'red wine', 'wine', '']);
  expect(fieldsOf((await tokenize(inputs, { joinFields: true })).rows)).toEqual(['red red red wine', 'wine']);
});

test('stop words that are kept for the classifier are not counted, though a stem of the same spelling is', async () => {
  const analysis = { tokenizer: 'words', stopwords: ['can', 'the'], learnStopwords: true, stem: true, ngrams: 1 };
  const { cells, rows } = await tokenize(
    [
      { category: 'a', texts: ['the can'] },
      { category: 'b', texts: ['cans'] },
    ],
    { analysis },
  );
  expect(cells).toEqual(new Map([['can', new Map([['b', 1]])]]));
  expect(rows.terms).toBe('the can');
});

test('the split has the shares asked for, agrees between counts and vectors, and puts equal texts in the same split', async () => {
  const inputs = inputsOf(madeUpReviews(5000, 1).map((review, i) => ({ ...review, reviewText: `review ${i}` })));
  const { delta, rows } = await tokenize([...inputs, ...inputs]);
  const sizes = [0, 1, 2].map((side) => rows.sides.filter((each) => each === side).length);
  [0.64, 0.16, 0.2].forEach((share, side) => expect(Math.abs(sizes[side] / 10_000 - share)).toBeLessThan(0.02));
  expect(delta.documents).toEqual([sizes[0], sizes[1] + sizes[2]]);
  expect(rows.sides.subarray(5000)).toEqual(rows.sides.subarray(0, 5000));
  expect((await tokenize(inputs, { split: { seed: 2, shares: [64, 16, 20] } })).rows.sides).not.toEqual(
    rows.sides.subarray(0, 5000),
  );
});

test('a rejected record becomes a dead letter and is accounted for in the delta', async () => {
  const rejection = { file: 'reviews/0', line: 0, code: 'bad-json', reason: 'not JSON', raw: '{' };
  expect(await tokenize([rejection])).toMatchObject({
    letter: rejection,
    delta: { from: 0, to: 1, rejected: 1, categories: [] },
  });
});

test('it asks for a flush when its budget is used up', async () => {
  const settings = settingsWith();
  const stage = new TokenizeStage(settings, vocabulariesFor(settings, Infinity), 0, 0, () => 60_000);
  await stage.process(inputsOf(madeUpReviews(10)), 10);
  expect(stage.commitWish).toBe('usual');
  await stage.process(inputsOf(madeUpReviews(1000)), 1010);
  expect(stage.commitWish).toBe('full');
  await stage.flush();
  expect(stage.commitWish).toBe('usual');
});

test('a batch large enough to be folded several times has the plain counts', async () => {
  const reviews = madeUpReviews(160_000, 3).map((review, i) => ({
    ...review,
    category: i % 1000 ? review.category : 'scattered',
  }));
  expect(
    differences((await tokenize(inputsOf(reviews), { vectors: false })).cells, new PlainCounts(reviews).cells),
  ).toEqual([]);
});
