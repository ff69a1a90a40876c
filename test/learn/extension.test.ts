import { encodeModel } from '../../src/formats/model';
import { TRAIN } from '../../src/learn/examples';
import { passesFor } from '../../src/learn/fitting/linear-fit';
import { fitFinalModel } from '../../src/stages/train/final-fit';
import { batchesOf, fed, scoreReviews, SETTINGS, shuffled, synthetic, training, type Labelled } from './support';

const HARD = { own: 400, length: 10 };
const REVIEWS = synthetic([1500, 1500, 1500, 600], HARD);
const FRESH = synthetic([1000, 1000, 1000, 400], { ...HARD, seed: 2 });

async function learn(reviews: Labelled[], options: Parameters<typeof fitFinalModel>[1]) {
  const stage = fed(batchesOf(reviews), training({ characters: 'off', reservoir: '400' }));
  const result = await fitFinalModel(stage, options);
  const { weightedF1 } = await scoreReviews(result.fitted, SETTINGS, [FRESH]);
  return { ...result, weightedF1, bytes: encodeModel(stage.modelOf(result.fitted)) };
}

const EXTENDING = { learnsAll: true, fewestRowsToExtend: 1 };

test('an extended fit learns from the held-out rows much as a second fit does, and its scores do not', async () => {
  const first = await learn(REVIEWS, {});
  const second = await learn(REVIEWS, { learnsAll: true });
  const extended = await learn(REVIEWS, EXTENDING);
  expect(extended.modelRows).toBe(REVIEWS.length);
  expect(extended.bytes.equals(second.bytes)).toBe(false);
  expect(extended.weightedF1 - first.weightedF1).toBeGreaterThan((second.weightedF1 - first.weightedF1) / 2);
  expect(extended.validation).toEqual(first.validation);
  expect(extended.test).toEqual(first.test);
});

test('only the default loss gets by with less than two passes, and only with a million examples', () => {
  const [usual] = training({}).grid;
  expect(passesFor(999_999, usual, false)).toBe(2);
  expect(passesFor(1_000_000, usual, false)).toBe(1.25);
  expect(passesFor(1_000_000, { ...usual, loss: 'hinge' }, false)).toBe(6);
});

test('it is the same in any order', async () => {
  const { bytes } = await learn(REVIEWS, EXTENDING);
  expect((await learn(shuffled(REVIEWS), EXTENDING)).bytes.equals(bytes)).toBe(true);
});

test('a category that only held-out rows have gets a second fit', async () => {
  const sides = batchesOf(REVIEWS).flatMap((batch) => [...batch.sides]);
  const reviews = REVIEWS.filter(({ category }, row) => category !== 'c3' || sides[row] !== TRAIN);
  const { fitted, bytes } = await learn(reviews, EXTENDING);
  expect(fitted.categories).toContain('c3');
  expect(bytes.equals((await learn(reviews, { learnsAll: true })).bytes)).toBe(true);
});

test.each([{ hash: '1000' }, { weighting: 'tfidf' }])('a model of %j gets a second fit at any size', async (typed) => {
  const fitted = async (options: Parameters<typeof fitFinalModel>[1]) => {
    const stage = fed(batchesOf(REVIEWS), training(typed));
    return encodeModel(stage.modelOf((await fitFinalModel(stage, options)).fitted));
  };
  expect((await fitted(EXTENDING)).equals(await fitted({ learnsAll: true }))).toBe(true);
});
