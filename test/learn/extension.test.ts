import { encodeModel } from '../../src/formats/output/model';
import { TRAIN } from '../../src/learn/examples/batch';
import { passesFor } from '../../src/learn/linear/linear-fit';
import { TrainStage } from '../../src/stages/train/stage';
import { batchesOf, fed, scoreReviews, SETTINGS, shuffled, synthetic, training, type Labelled } from './support';

const HARD = { own: 400, length: 10 };
const REVIEWS = synthetic([1500, 1500, 1500, 600], HARD);
const FRESH = synthetic([1000, 1000, 1000, 400], { ...HARD, seed: 2 });

async function learn(reviews: Labelled[], options: Parameters<TrainStage['train']>[0]) {
  const stage = fed(batchesOf(reviews), training({ characters: 'off', reservoir: '400' }));
  const result = await stage.train(options);
  const { weightedF1 } = await scoreReviews(result.fitted, SETTINGS, [FRESH]);
  return { ...result, weightedF1, bytes: encodeModel(stage.modelOf(result.fitted)) };
}

const EXTENDING = { purpose: 'final' as const, manyRows: 1 };

test('an extended fit learns from the held-out rows much as a second fit does, and its scores do not', async () => {
  const first = await learn(REVIEWS, { purpose: 'scored' });
  const second = await learn(REVIEWS, { purpose: 'final' as const });
  const extended = await learn(REVIEWS, EXTENDING);
  expect(extended.modelRows).toBe(REVIEWS.length);
  expect(extended.bytes.equals(second.bytes)).toBe(false);
  expect(extended.weightedF1 - first.weightedF1).toBeGreaterThan((second.weightedF1 - first.weightedF1) / 2);
  expect(extended.validation).toEqual(first.validation);
  expect(extended.test).toEqual(first.test);
});

test('the passes of a fit to a million examples score as well as many more, already on a few thousand', async () => {
  const [usual] = training().grid;
  const scoreWith = async (iterations: number) => {
    const options = training({ characters: 'off', reservoir: '400' });
    const stage = fed(batchesOf(REVIEWS), { ...options, grid: [{ ...usual, iterations }] });
    return (await scoreReviews((await stage.train({ purpose: 'scored' })).fitted, SETTINGS, [FRESH])).weightedF1;
  };
  const passes = passesFor(1_000_000, usual, false);
  expect(passes).toBeLessThan(2);
  expect(await scoreWith(passes)).toBeGreaterThan((await scoreWith(20)) - 0.01);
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
  expect(bytes.equals((await learn(reviews, { purpose: 'final' as const })).bytes)).toBe(true);
});

test.each([{ hash: '1000' }, { weighting: 'tfidf' }])('a model of %j gets a second fit at any size', async (typed) => {
  const fitted = async (options: Parameters<TrainStage['train']>[0]) => {
    const stage = fed(batchesOf(REVIEWS), training(typed));
    return encodeModel(stage.modelOf((await stage.train(options)).fitted));
  };
  expect((await fitted(EXTENDING)).equals(await fitted({ purpose: 'final' as const }))).toBe(true);
});
