import { decodeModel, encodeModel } from '../../src/formats/output/model';
import { blockOf } from '../../src/formats/texts/block';
import { DisputeList } from '../../src/jobs/training/disputes';
import { Calibrator, confidenceOf } from '../../src/learn/predict/calibration';
import { TRAIN } from '../../src/learn/examples/batch';
import { ConfidenceBins } from '../../src/stats/reliability';
import { seededRandom } from '../support/random';
import { batchesOf, fed, predictor, scoreReviews, SETTINGS, synthetic, training, word, type Labelled } from './support';

async function learn(reviews: Labelled[], typed = {}, settings = SETTINGS) {
  const stage = fed(batchesOf(reviews, 250, settings), training(typed), settings);
  const result = await stage.train({ purpose: 'scored' });
  return { ...result, model: decodeModel(encodeModel(stage.modelOf(result.fitted))) };
}

test('the calibration error and the coverage are those of their definitions', () => {
  const bins = new ConfidenceBins();
  for (const isRight of [true, true, true, false]) bins.add(0.91, isRight);
  for (const isRight of [true, false, false, false]) bins.add(0.31, isRight);
  const { calibrationError, coverage } = bins.reliability();
  expect(calibrationError).toBeCloseTo((0.16 + 0.06) / 2);
  expect(coverage[0]).toEqual({ minConfidence: 0, coverage: 1, accuracy: 0.5 });
  expect(coverage.at(-1)).toEqual({ minConfidence: 0.9, coverage: 0.5, accuracy: 0.75 });
});

test('from margins whose true probabilities are known, it finds those again', async () => {
  const random = seededRandom(1);
  const probabilityOf = (margin: number) => 1 / (1 + Math.exp(-7 * margin));
  const calibrator = new Calibrator('svm');
  for (let row = 0; row < 5000; row++) {
    const margin = random() / 2;
    calibrator.add([margin, 0], 0, random() < probabilityOf(margin) ? 0 : 1);
  }
  const { calibration } = await calibrator.fit();
  for (const margin of [0.05, 0.2, 0.4]) {
    expect(Math.abs(confidenceOf('svm', calibration, [margin, 0], 0) - probabilityOf(margin))).toBeLessThan(0.025);
  }
});

test.each(['svm', 'logistic', 'tree'])(
  '%s is calibrated, and gives no more than the prior without a known term',
  async (kind) => {
    const hard = { signal: 0.1, length: 12 };
    const halves = { ...SETTINGS, split: { seed: 1, shares: [50, 50, 0] as [number, number, number] } };
    const reviews = synthetic([4000, 2400, 1600], hard);
    const { fitted, model } = await learn(reviews, { model: kind, characters: 'off' }, halves);
    const sides = batchesOf(reviews, 250, halves).flatMap((batch) => [...batch.sides]);
    const learned = reviews.filter((_, row) => sides[row] === TRAIN);
    const priorOf = (name: string) => learned.filter(({ category }) => category === name).length / learned.length;
    const fresh = synthetic([2500, 1500, 1000], { ...hard, seed: 2 });
    const { accuracy, calibrationError } = await scoreReviews(fitted, SETTINGS, [fresh]);
    expect(accuracy).toBeLessThan(0.93);
    expect(calibrationError).toBeLessThan(0.04);
    for (const { category, confidence } of predictor(model)([[''], ['nothing known'], ['?!']])) {
      expect(confidence).toBeLessThanOrEqual(priorOf(category));
    }
  },
);

test('the rows that it disputes most are those whose labels were swapped', async () => {
  const reviews = synthetic([600, 600], { signal: 0.6 }).map((review, row) =>
    row % 40 === 0 ? { category: row < 600 ? 'c1' : 'c0', texts: [`${review.texts[0]} swapped${word(row)}`] } : review,
  );
  const list = new DisputeList();
  const block = blockOf(reviews.map((review, position) => ({ ...review, source: 'file', position })));
  list.addKept([block], (await learn(reviews)).examined!, SETTINGS);
  const { found } = list.result();
  expect(found.length).toBeGreaterThan(5);
  for (const { line } of found) expect(line! % 40).toBe(0);
});

describe('short texts', () => {
  const words = { ...SETTINGS, analysis: { ...SETTINGS.analysis, tokenizer: 'words' as const } };

  test('get characters without a flag where no word comes twice, and a word then gets the weight of its characters', async () => {
    const stems = ['überweis', 'kündig', 'erstatt'];
    const reviews = Array.from({ length: 600 }, (_, row) => ({
      category: stems[row % 3],
      texts: [`bitte ${stems[row % 3]}${word(row)}`],
    }));
    const { model, test: scores } = await learn(reviews, {}, words);
    expect(model.setting).toContain('characters=on');
    expect(scores!.accuracy).toBe(1);
    const [{ category, terms }] = predictor(model)([['bitte Kündigung']]);
    expect(category).toBe('kündig');
    expect(terms[0].term).toBe('kündigung');
    expect((await learn(reviews, { characters: 'off' }, words)).test!.accuracy).toBeLessThan(0.5);
  });

  test('are told apart by a number or an emoji alone', async () => {
    const marks = { missing: '404', broken: '500', happy: '😀', angry: '😡' };
    const reviews = Object.entries(marks).flatMap(([category, mark]) =>
      synthetic([150], { signal: 0, length: 4, seed: mark.codePointAt(0) }).map(({ texts }) => ({
        category,
        texts: [`${texts[0]} ${mark}`],
      })),
    );
    const predictions = predictor((await learn(reviews, {}, words)).model)(Object.values(marks).map((mark) => [mark]));
    expect(predictions.map(({ category }) => category)).toEqual(Object.keys(marks));
    expect(predictions[2]).toMatchObject({ terms: [{ term: '😀' }] });
    expect(predictions[2].confidence).toBeGreaterThan(0.9);
  });

  test('get none where they bring nothing', async () => {
    const noise = synthetic([900], { signal: 0 }).map((review, row) => ({ ...review, category: `c${row % 3}` }));
    expect((await learn(noise)).model.space.characters).toBeUndefined();
  });
});
