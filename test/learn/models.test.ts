import { decodeModel, encodeModel } from '../../src/formats/output/model';
import { TRAIN } from '../../src/learn/examples/batch';
import { chiSquare } from '../../src/stats/chi-square';
import { batchesOf, fed, predictor, SETTINGS, shuffled, synthetic, training, word, type Labelled } from './support';

const REVIEWS = synthetic([300, 300, 300]);
const ownWords = (category: number) => Array.from({ length: 12 }, (_, i) => word(100 + category * 12 + i));

async function learn(reviews: Labelled[], typed: Record<string, string>, fieldWeights: number[] = []) {
  const stage = fed(batchesOf(reviews), training(typed, { fieldWeights }));
  const result = await stage.train({ purpose: 'scored' });
  const model = stage.modelOf(result.fitted);
  return { ...result, model, bytes: encodeModel(model) };
}

describe.each<Record<string, string>>([
  { model: 'svm' },
  { model: 'svm', loss: 'hinge', weighting: 'tfidf', features: '40' },
  { model: 'svm', pca: '4' },
  { model: 'logistic' },
  { model: 'logistic', hash: '2000', scale: 'true' },
  { model: 'tree', maxDepth: '30' },
  { model: 'tree', hash: '2000', scale: 'true', pca: '4', impurity: 'entropy' },
])('every model: %j', (typed) => {
  test('it learns, and names the terms that decided', async () => {
    const { test: scores, model } = await learn(REVIEWS, typed);
    expect(scores!.weightedF1).toBeGreaterThan(0.85);
    const predictions = predictor(model)([0, 1, 2].map((category) => [`${word(1)} ${ownWords(category).join(' ')}`]));
    expect(predictions.map(({ category }) => category)).toEqual(['c0', 'c1', 'c2']);
    expect(predictions[1].scores.c1).toBe(Math.max(...Object.values(predictions[1].scores)));
    // A tree can reach one category by the absence of the others' terms alone.
    const explained = predictions.filter(({ terms }, category) => ownWords(category).includes(terms[0]?.term));
    expect(explained.length).toBeGreaterThanOrEqual(typed.model === 'tree' ? 2 : 3);
  });

  test('a saved model predicts as the fitted one did, also for empty and unknown text', async () => {
    const { bytes, test: scores } = await learn(REVIEWS, typed);
    const predict = predictor(decodeModel(bytes));
    const sides = batchesOf(REVIEWS).flatMap((batch) => [...batch.sides]);
    const tested = REVIEWS.filter((_, row) => sides[row] === 2);
    const right = predict(tested.map(({ texts }) => texts)).filter(
      ({ category }, i) => category === tested[i].category,
    );
    expect(right.length / tested.length).toBe(scores!.accuracy);
    for (const prediction of predict([[''], []])) {
      expect(Object.values(prediction.scores).filter(Number.isFinite)).toHaveLength(3);
      expect(prediction.terms).toEqual([]);
    }
  });

  test('the same examples give the same bytes, in any order', async () => {
    const first = await learn(REVIEWS, { ...typed, reservoir: '90' });
    const second = await learn(shuffled(REVIEWS), { ...typed, reservoir: '90' });
    expect(first.bytes.equals(second.bytes)).toBe(true);
  });

  test('held-out rows leak into nothing but the calibration: the model is the same without them', async () => {
    const sides = batchesOf(REVIEWS).flatMap((batch) => [...batch.sides]);
    const plan = training({ ...typed, reservoir: '40' });
    const [whole, bare] = await Promise.all(
      [REVIEWS, REVIEWS.filter((_, row) => sides[row] === TRAIN)].map(async (reviews) => {
        const stage = fed(batchesOf(reviews), plan);
        const { fitted, validation } = await stage.train({ purpose: 'scored' });
        const model = stage.modelOf(fitted);
        return { model, bytes: encodeModel(model), validationRows: validation.rows };
      }),
    );
    expect(whole.validationRows).toBeGreaterThan(100);
    expect(bare.validationRows).toBe(0);
    expect(encodeModel({ ...whole.model, calibration: bare.model.calibration }).equals(bare.bytes)).toBe(true);
  });

  test('a small category with terms of its own is learned although it comes last, with few rows in memory', async () => {
    const { test: scores } = await learn(synthetic([4500, 600, 120], { signal: 0.5 }), { ...typed, reservoir: '450' });
    expect(Math.min(...scores!.categories.map(({ f1 }) => f1))).toBeGreaterThan(0.8);
  });
});

describe('few rows in memory', () => {
  const hard = synthetic(new Array(6).fill(1200), { own: 900, length: 12 });

  test.each(['svm', 'logistic'])('sorted input scores as it does with all of them there (%s)', async (model) => {
    const typed = { model, bayes: '0' };
    const whole = await learn(hard, typed);
    const streamed = await learn(hard, { ...typed, reservoir: '300' });
    expect(streamed.train.rows).toBe(whole.train.rows);
    expect(Math.abs(streamed.test!.weightedF1 - whole.test!.weightedF1)).toBeLessThan(0.01);
  });

  test('a category that only the order of its words tells apart is learned, wherever it stands', async () => {
    const reviews = synthetic([1500, 40, 1500], { signal: 0 }).map(({ category, texts: [text] }) => ({
      category: category === 'c1' ? 'rare' : 'usual',
      texts: [category === 'c1' ? `${text} not good` : `good not ${text}`],
    }));
    expect((await learn(reviews, { reservoir: '100', pairs: 'off' })).test!.macroF1).toBeLessThan(0.55);
    expect((await learn(reviews, { reservoir: '100' })).test!.macroF1).toBeGreaterThan(0.85);
  });
});

describe('selection', () => {
  const settings = { ...SETTINGS, split: { seed: 1, shares: [100, 0, 0] as [number, number, number] } };
  const reviews = synthetic([200, 120, 40], { own: 30 });
  const sets = reviews.map(({ texts }) => new Set(texts[0].split(' ')));
  const terms = [...new Set(sets.flatMap((set) => [...set]))].sort();
  const having = (term: string) => reviews.filter((_, row) => sets[row].has(term));
  const top = (score: (term: string) => number, limit: number) =>
    terms
      .map((term) => ({ term, value: score(term) }))
      .sort((a, b) => b.value - a.value)
      .slice(0, limit)
      .map(({ term }) => term);
  const chi2 = (term: string, name: string) => {
    const size = (list: Labelled[]) => list.filter(({ category }) => category === name).length;
    return size(having(term)) && chiSquare(size(having(term)), having(term).length, size(reviews), reviews.length);
  };
  const categories = ['c0', 'c1', 'c2'];

  test.each([
    ['top', top((term) => Math.max(...categories.map((name) => chi2(term, name))), 20)],
    ['union', [...new Set(categories.flatMap((name) => top((term) => chi2(term, name), 20)))]],
    ['frequent', top((term) => having(term).length, 20)],
  ])('%s is exact over all training rows, however few are in memory', async (selection, wanted) => {
    const stage = fed(
      batchesOf(reviews, 50, settings),
      training({ selection, features: '20', reservoir: '15' }),
      settings,
    );
    expect((await stage.train({ purpose: 'scored' })).fitted.space.terms.toSorted()).toEqual(wanted.toSorted());
  });
});

describe('several text fields', () => {
  const noise = synthetic([900], { seed: 5, signal: 0.9, own: 400 });
  const records = REVIEWS.map(({ category, texts }, row) => ({ category, texts: [noise[row].texts[0], texts[0]] }));

  test.each<Record<string, string>>([{}, { scale: 'true' }])(
    'a weight shifts the model towards its field (%j)',
    async (typed) => {
      const towardsSignal = await learn(records, typed, [1, 30]);
      const towardsNoise = await learn(records, typed, [30, 1]);
      expect(towardsSignal.test!.weightedF1).toBeGreaterThan(towardsNoise.test!.weightedF1 + 0.2);
    },
  );

  test('the same word can mean one thing in a title and another in a text', async () => {
    const crossed = synthetic([200, 200], { signal: 0 }).map(({ category, texts: [text] }) => ({
      category,
      texts: category === 'c0' ? [`left ${text}`, 'right'] : [`right ${text}`, 'left'],
    }));
    expect((await learn(crossed, {})).test!.accuracy).toBe(1);
  });

  test('PCA keeps its components for each field, and passes over an empty one', async () => {
    const { model, test: scores } = await learn(
      records.map(({ category, texts }) => ({ category, texts: ['', ...texts] })),
      { pca: '3' },
    );
    expect(model.space.projection).toMatchObject({ components: 3, fields: 3 });
    expect(scores!.weightedF1).toBeGreaterThan(0.85);
  });
});
