import { encodeModel, Learner, predict, train } from '../src';
import { Predictor } from '../src/learn/predict/predictor';
import { synthetic, word } from './learn/support';

const documentsOf = (sizes: number[], seed = 1) =>
  synthetic(sizes, { seed }).map(({ category, texts: [text] }) => ({ category, text }));
const fresh = documentsOf([100, 100, 100], 2);
const accuracyOf = (model) =>
  predict(model, fresh).filter(({ category }, i) => category === fresh[i].category).length / fresh.length;

test('documents that come category by category give a model as good as one training on all', async () => {
  const documents = documentsOf([400, 400, 400]);
  const learner = new Learner();
  await learner.add(documents.slice(0, 400));
  await expect(learner.current()).rejects.toMatchObject({ code: 'CANNOT_TRAIN' });
  await learner.add(documents.slice(400, 800));
  expect((await learner.current()).model.categories).toEqual(['c0', 'c1']);
  await learner.add(documents.slice(800));
  const { model, validation } = await learner.current();
  expect(validation.rows).toBeGreaterThan(150);
  expect(accuracyOf(model)).toBeGreaterThan(accuracyOf((await train(documents)).model) - 0.02);
  expect((await learner.current()).model).toBe(model);
});

test('a model forgets what is removed, as if it had never been added', async () => {
  const kept = documentsOf([200, 200]);
  const removed = documentsOf([0, 50, 200], 3);
  const learner = new Learner({ characters: false });
  const plain = new Learner({ characters: false });
  await Promise.all([learner.add([...removed, ...kept]), learner.current(), plain.add(kept)]);
  expect(await learner.remove([...removed, removed[0], { text: 'never added', category: 'c0' }])).toBe(removed.length);
  expect(learner.size).toBe(kept.length);
  expect(encodeModel((await learner.current()).model).equals(encodeModel((await plain.current()).model))).toBe(true);
});

test('a few removals leave no term behind, and each takes one copy', async () => {
  const secrets = Array.from({ length: 6 }, (_, i) => ({ category: 'c0', text: `secret ${word(i)}` }));
  const learner = new Learner({ characters: false });
  const terms = async () => (await learner.current()).model.space.terms;
  await learner.add([...documentsOf([200, 200]), ...secrets, ...secrets]);
  await learner.remove(secrets);
  expect(await terms()).toContain('secret');
  await learner.remove(secrets);
  expect(await terms()).not.toContain('secret');
});

test('predict prepares a model only once', async () => {
  const { model } = await train(documentsOf([100, 100]));
  const prepare = jest.spyOn(Predictor, 'of');
  for (const document of fresh.slice(0, 3)) predict(model, [document]);
  expect(prepare).toHaveBeenCalledTimes(1);
});
