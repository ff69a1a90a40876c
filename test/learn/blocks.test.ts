// The solver has never heard of this block.
import { decodeModel, encodeModel, formatSelectedTerms } from '../../src/formats/output/model';
import { FURTHER_BLOCKS } from '../../src/learn/features/blocks';
import { batchesOf, fed, predictor, training, word } from './support';

beforeAll(() => {
  FURTHER_BLOCKS.set('lengths', {
    featuresOf: (term) => [`${term.length}-letters`],
    entriesPerTerm: 1,
    isTelling: () => true,
  });
});
afterAll(() => FURTHER_BLOCKS.delete('lengths'));

/** Each has a word that no other has. Only its length tells the category. */
const reviewsFrom = (first: number) =>
  Array.from({ length: 300 }, (_, i) => ({
    category: i % 2 ? 'long' : 'short',
    texts: ['same title', `${word(first + i)}${i % 2 ? 'xxxxxx' : ''} same`],
  }));

async function learn(blocks: string[] | undefined, typed = {}) {
  const options = training({ characters: 'off', ...typed });
  const stage = fed(batchesOf(reviewsFrom(1000)), { ...options, grid: [{ ...options.grid[0], blocks }] });
  const model = decodeModel(encodeModel(stage.modelOf((await stage.train({ purpose: 'final' })).fitted)));
  const fresh = reviewsFrom(2000);
  const predictions = predictor(model)(fresh.map(({ texts }) => texts));
  const right = predictions.filter(({ category }, i) => category === fresh[i].category).length;
  return { model, fresh, predictions, accuracy: right / fresh.length };
}

test.each([
  [['lengths'], {}],
  [['characters', 'lengths'], {}],
  [['lengths'], { model: 'logistic' }],
  [['lengths'], { model: 'tree' }],
])('a model with the blocks %j learns what words cannot tell, and is stored whole (%j)', async (blocks, typed) => {
  expect((await learn(undefined, typed)).accuracy).toBeLessThan(0.6);
  const { model, accuracy } = await learn(blocks, typed);
  expect(accuracy).toBe(1);
  expect(model.setting).toContain('lengths=on');
});

test("a block's features count for the word that they came from, and are no selected terms", async () => {
  const { model, fresh, predictions } = await learn(['lengths']);
  expect(predictions[1].terms[0].term).toBe(fresh[1].texts[1].split(' ')[0]);
  expect(formatSelectedTerms(model)).not.toContain('letters');
});
