import { encodeModel } from '../../src/formats/output/model';
import { batchesOf, fed, type Labelled, scoreReviews, SETTINGS, synthetic, training, word } from '../learn/support';
import { shuffled } from '../support/random';

const copies = (category: string, text: (i: number) => string, rows: number) =>
  Array.from({ length: rows }, (_, i) => ({ category, texts: [text(i)] }));
const options = { signal: 0.2, own: 300, length: 25 };
const reviews = synthetic([1000, 1000, 1000, 1000], options);
const fresh = synthetic([500, 500, 500, 500], { ...options, seed: 2 });

async function learn(rows: Labelled[]) {
  const stage = fed(batchesOf(rows, 2000), training({ characters: 'off' }));
  const { fitted, modelRows } = await stage.train({ purpose: 'final' });
  const { weightedF1 } = await scoreReviews(fitted, SETTINGS, [fresh]);
  return { fitted, modelRows, weightedF1, notes: stage.trainer.notes, bytes: encodeModel(stage.modelOf(fitted)) };
}

test.each([
  ['one text', () => 'thanks a lot'],
  ['a text with a number in it', (i: number) => `order ${i} has shipped`],
  ['five texts', (i: number) => `thanks a lot ${word(i % 5)}`],
])('a flood of %s hardly changes the model, and is noted', async (_, text) => {
  const flooded = await learn([...reviews, ...copies('c0', text, 40_000)]);
  expect(flooded.weightedF1).toBeGreaterThan((await learn(reviews)).weightedF1 - 0.015);
  expect(flooded.notes).toEqual([
    expect.stringMatching(
      new RegExp(`^${44_000 - flooded.modelRows} rows are surplus copies of texts such as "(thanks lot|order has)`),
    ),
  ]);
});

test('a text keeps the proportions of its labels, in any order', async () => {
  const rows = [...copies('c1', () => 'reset please', 900), ...reviews, ...copies('c2', () => 'reset please', 9000)];
  const { fitted, modelRows, bytes } = await learn(rows);
  expect(modelRows).toBe(reviews.length + 200 + 20);
  expect((await scoreReviews(fitted, SETTINGS, [copies('c2', () => 'reset please', 1)])).accuracy).toBe(1);
  expect((await learn(shuffled(rows, 1))).bytes.equals(bytes)).toBe(true);
});

test('a thousand copies are all learned from', async () => {
  expect(await learn([...reviews, ...copies('c0', () => 'thanks a lot', 1000)])).toMatchObject({
    modelRows: 5000,
    notes: [],
  });
});
