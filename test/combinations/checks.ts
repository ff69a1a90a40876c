// What the product has made, against the plain model.
import { deepStrictEqual, ok, strictEqual } from 'node:assert';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { embedBlocking } from '../../dist/embeddings/blocking';
import { decodeModel, formatSelectedTerms, type Model, modelIdOf } from '../../src/formats/output/model';
import type { TermAnswer } from '../../src/formats/texts/answer';
import { Corpus } from '../../src/learn/examples/corpus';
import { FittedModel } from '../../src/learn/predict/fitted-model';
import { exampleMaker } from '../../src/learn/examples/maker';
import { succeed } from '../support/cli';
import { checkTermAnswer } from '../support/terms';
import { differences } from '../support/counts';
import { seededRandom } from '../support/random';
import { plainAvoided, readJson, topOf } from '../support/reference';
import { checkTrends } from '../support/trends';
import { textSource } from './history';
import { type PlainExample, PlainModel } from './plain-model';
import { type Combination, textFieldsOf } from './settings';

export interface Answer {
  category: string;
  confidence: number;
  familiar: boolean;
  labels?: object[];
}

/** New reviews to classify. `dept` is the right answer. */
export function probesFor(seed: number, plain: PlainModel) {
  const textsFor = textSource(seededRandom(seed + 1e6));
  return [...plain.counts.sizes.keys()].flatMap((dept) =>
    Array.from({ length: 10 }, () => ({ ...textsFor(dept), dept })),
  );
}
export type Probe = ReturnType<typeof probesFor>[number];

/** The arrays of jest's sandbox are not Node's own, which a strict comparison would mind. */
const same = (found: unknown, wanted: unknown, what: string) =>
  deepStrictEqual({ [what]: JSON.parse(JSON.stringify(found)) }, { [what]: JSON.parse(JSON.stringify(wanted)) });

/** --top is so large that the snapshot has every count. */
export function checkCounts(folder: string, plain: PlainModel) {
  const { reviews, rejected, skipped, applied } = readJson(folder, 'summary.json');
  const { counts } = plain;
  same({ reviews, rejected }, { reviews: plain.reviews, rejected: plain.rejected }, 'the totals');
  const wanted = { skipped: plain.skipped, applied: plain.combination.where === 'on' ? plain.applied : undefined };
  same({ skipped, applied }, wanted, 'the records');
  const cells = new Map<string, Map<string, number>>();
  const { categories } = readJson(folder, 'snapshot.json');
  for (const { name, terms } of categories) {
    for (const { term, inWith } of terms) cells.set(term, (cells.get(term) ?? new Map()).set(name, inWith));
  }
  same(differences(cells, counts.cells).slice(0, 10), [], 'the counts that differ');
  same(topOf(folder), counts.top(Infinity), 'the ranking');
  same(plainAvoided(categories), counts.avoided(), 'the avoided terms');
  if (plain.combination.trend === 'on') checkTrends(readJson(folder, 'trends.json'), plain.trends);
  else ok(!existsSync(path.join(folder, 'trends.json')), 'the folder has rising terms');
}

/** The first term of a review is a common word, and its last one is a phrase where those are counted. */
export async function checkTexts(ask: (term: string) => Promise<TermAnswer>, plain: PlainModel, areAll: boolean) {
  const { texts } = plain;
  const { terms } = texts.at(-1)!;
  for (const term of [terms[0], terms.at(-1)!]) {
    const answer = await ask(term);
    strictEqual(answer.complete, areAll, `the answer for ${term} says that it is ${areAll ? 'not ' : ''}complete`);
    checkTermAnswer(answer, term, texts);
  }
}

export async function checkKeptTexts(folder: string, plain: PlainModel) {
  const { texts } = plain.combination;
  if (texts === 'off') ok(!existsSync(path.join(folder, 'texts.bin')), 'the folder has texts');
  else {
    await checkTexts(
      async (term) => JSON.parse((await succeed(['term', term, folder, '--json'])).stdout),
      plain,
      texts === 'all',
    );
  }
}

const nameOf = ({ category, fields }: PlainExample) =>
  `${category}: ${fields.map((terms) => terms.toSorted().join(' ')).join(' | ')}`;

/** The trainer has no example that does not count, and all that do, or its share of them. */
export function checkExamples(stored: PlainExample[], plain: PlainModel) {
  const left = new Map<string, number>();
  const { examples, leastShare } = plain;
  for (const name of examples.map(nameOf)) left.set(name, (left.get(name) ?? 0) + 1);
  for (const name of stored.map(nameOf)) {
    ok(left.get(name), `the trainer has an example that does not count: ${name}`);
    left.set(name, left.get(name)! - 1);
  }
  ok(
    stored.length >= leastShare * examples.length,
    `the trainer has only ${stored.length} of ${examples.length} examples`,
  );
}

/** For a run, whose examples are gone when it ends. With a small disk, its fit may have room for fewer than it stores. */
export function checkModelRows(folder: string, plain: PlainModel, { disk }: Combination) {
  const { modelRows } = readJson(folder, 'summary.json');
  const { length } = plain.examples;
  if (disk === 'default') {
    strictEqual(modelRows, length, `the model has learned from ${modelRows} of ${length} examples`);
  } else ok(modelRows > 0 && modelRows <= length, `the model has learned from ${modelRows} of ${length} examples`);
}

/** The model knows the categories that count, and no word of a review that does not. */
export function checkModel(model: Model, plain: PlainModel, combination: Combination) {
  const { sizes, cells } = plain.counts;
  same(model.categories.toSorted(), [...sizes.keys()].sort(), "the model's categories");
  const weights = textFieldsOf(combination).map((name, i) => ({
    name,
    weight: combination.weights === 'on' && i === 0 ? 2 : 1,
  }));
  same(model.fields, weights, "the model's fields");
  if (model.space.hash) return;
  const terms = formatSelectedTerms(model).trim().split(' ');
  same(
    terms.filter((term) => !cells.has(term)),
    [],
    'the terms that the model should have forgotten',
  );
}

/** The answers are those for the examples that the trainer would make of these texts, and nearly all are right. */
export function checkAnswers(answers: Answer[], probes: Probe[], model: Model, combination: Combination) {
  const reviews = probes.map((probe) => ({
    category: probe.dept,
    texts: textFieldsOf(combination).map((name) => probe[name]),
  }));
  strictEqual(model.encoder !== undefined, combination.embeddings === 'on', 'the model has other features');
  strictEqual(model.multiLabel === true, combination.labels === 'several', 'the model gives other answers');
  const batch = exampleMaker({ ...model, split: { seed: 0, shares: [100, 0, 0] } })(reviews);
  const embeddings = embedBlocking(
    model,
    reviews.map(({ texts }) => texts),
  );
  const fitted = FittedModel.restore(model);
  const wanted = fitted.examplesOf(Corpus.of({ ...batch, embeddings })).map((example) => fitted.classify(example));
  same(
    answers.map(({ category, confidence, familiar, labels }) => ({ category, confidence, familiar, labels })),
    wanted,
    'the predictions',
  );
  const right = answers.filter(({ category }, i) => category === probes[i].dept).length;
  ok(right >= 0.9 * probes.length, `only ${right} of ${probes.length} predictions are right`);
}

export function modelIn(folder: string) {
  const bytes = readFileSync(path.join(folder, 'model.bin'));
  return { id: modelIdOf(bytes), model: decodeModel(bytes) };
}
