import { Corpus } from '../../src/learn/examples/corpus';
import { hashIndexOf, termNamer } from '../../src/learn/features/hashing';
import {
  addToColumnSums,
  columnMoments,
  emptyColumnSums,
  scaleColumns,
  standardisingFactors,
  type Matrix,
} from '../../src/learn/features/matrix';
import { fitProjection, principalComponents, projected } from '../../src/learn/features/pca';
import { Vectoriser } from '../../src/learn/features/space';
import { argMax, range, shuffle, total } from '../../src/learn/indices';
import { softmax, type Loss } from '../../src/learn/linear/losses';
import { Solver, TOLERANCE } from '../../src/learn/linear/solver';
import { Weights } from '../../src/learn/linear/weights';
import type { TreeNode } from '../../src/learn/tree/classifier';
import { growTree } from '../../src/learn/tree/growth';
import { valueTest } from '../../src/stats/contingency';
import { Confusion } from '../../src/stats/scores';
import { describeShared } from '../support/shared';
import { denseRow, expected, fed, largestGap, matrixOf, sparkSample, training } from './support';

interface Points {
  features: number[][];
  labels: number[];
}

const examplesOf = ({ features, labels }: Points, full: boolean) => ({
  matrix: matrixOf(features, full),
  labels: Int32Array.from(labels),
  classWeights: [...new Set(labels)].map(() => 1),
});

const sumsOf = (matrix: Matrix) => addToColumnSums(emptyColumnSums(matrix.width), matrix);

/** Each row's scores, and each category's penalty, under Spark's parameters. */
async function fitLikeSpark(
  points: Points,
  loss: Loss,
  { regParam, standardization }: { regParam: number; standardization: boolean },
) {
  const examples = examplesOf(points, true);
  const { matrix } = examples;
  const factors = standardization ? standardisingFactors(sumsOf(matrix)) : new Float32Array(matrix.width).fill(1);
  scaleColumns(matrix, factors);
  const table = new Weights(matrix.width, examples.classWeights.length);
  const norms = Float64Array.from(examples.labels, (_, row) => total(denseRow(matrix, row).map((value) => value ** 2)));
  const costs = examples.classWeights.map(() => 1 / (regParam * matrix.rows));
  const solver = new Solver(table, { loss, costs, rows: matrix.rows, meanNorm: total(norms) / matrix.rows });
  const duals = new Float32Array(matrix.rows * table.classes);
  const order = range(matrix.rows);
  for (let pass = 0, move = Infinity; pass < 3000 && move > TOLERANCE; pass++) {
    shuffle(order, pass);
    move = Math.max(await solver.visit({ ...examples, norms }, duals, order), solver.endPass());
  }
  const { intercepts } = solver;
  const weights = [...intercepts].map((_, k) =>
    [...factors].map((_, column) => table.cells[column * table.stride + k]),
  );
  return {
    intercepts,
    coefficients: weights.map((row) => row.map((weight, column) => weight * factors[column])),
    penalties: weights.map((row) => (regParam / 2) * total(row.map((weight) => weight ** 2))),
    scores: points.labels.map((_, row) =>
      table
        .load(matrix, row)
        .dot()
        .map((score, k) => score + intercepts[k]),
    ),
  };
}

function splitsOf({ split }: TreeNode): string[] {
  return split
    ? [`feature ${split.column} <= ${split.threshold}`, ...splitsOf(split.below), ...splitsOf(split.above)]
    : [];
}

describeShared('agreement with Spark', () => {
  test('terms hash to the indices of HashingTF', () => {
    const { input, results } = expected('hashing-tf');
    for (const { params, indices, documentVector } of results) {
      expect(input.terms.map((term: string) => hashIndexOf(term, params.numFeatures))).toEqual(indices);
      const names = input.document.map(termNamer(params.numFeatures));
      expect(
        documentVector.indices.map((index: number) => names.filter((name) => name === `#${index}`).length),
      ).toEqual(documentVector.values);
    }
  });

  test('plain TF-IDF gives the same IDF and unit vectors', async () => {
    const { input, idf, vectors } = expected('tf-idf');
    const { settings, batch } = sparkSample(input.step);
    const { space } = (await fed([batch], training({ weighting: 'tfidf' }), settings).train({ purpose: 'scored' }))
      .fitted;
    expect(space.terms.toSorted()).toEqual(Object.keys(idf).sort());
    expect(
      largestGap(
        space.weights,
        space.terms.map((term) => idf[term]),
      ),
    ).toBeLessThan(1e-6);
    const corpus = Corpus.of(batch);
    const vectoriser = new Vectoriser(space);
    const lexicon = vectoriser.lexiconOf(corpus);
    for (const [row, vector] of vectors.entries()) {
      const values = new Map<string, number>(Object.entries(vector));
      expect(
        largestGap(
          denseRow(vectoriser.vectorsOf({ lexicon, tokens: corpus.tokensOf(row) }).input, 0),
          space.terms.map((term) => values.get(term) ?? 0),
        ),
      ).toBeLessThan(1e-6);
    }
  });

  test("the selector's statistic and p-value are the same, and they rank the terms", async () => {
    const { input, tfidf, presence } = expected('chisq-selector');
    const { settings, batch } = sparkSample(input.step);
    const sizes = batch.categories.map((_, category) => batch.labels.filter((label) => label === category).length);
    const rows = [...batch.ends].map((end, row) => batch.tokens.subarray(batch.ends[row - 1] ?? 0, end));
    const logP = new Map<string, number>();
    for (const term of input.termsInFeatureOrder) {
      const id = batch.terms.split(' ').indexOf(term);
      const having = [...rows.keys()].filter((row) => rows[row].includes(id));
      const testOf = (valueOf: (row: number) => number) =>
        valueTest(
          having.map((row) => ({ value: valueOf(row), label: batch.labels[row], rows: 1 })),
          sizes,
        );
      const ours = testOf((row) => rows[row].filter((token) => token === id).length);
      for (const [result, wanted] of [
        [ours, tfidf[term]],
        [testOf(() => 1), presence[term]],
      ]) {
        expect(result.statistic).toBeCloseTo(wanted.statistic, 7);
        expect(result.degreesOfFreedom).toBe(wanted.degreesOfFreedom);
        expect(Math.exp(result.logP)).toBeCloseTo(wanted.pValue, 9);
      }
      logP.set(term, ours.logP);
    }
    const { terms } = (
      await fed([batch], training({ selection: 'spark', features: '300' }), settings).train({ purpose: 'scored' })
    ).fitted.space;
    const [chosen, others] = [true, false].map((is) =>
      [...logP].filter(([term]) => terms.includes(term) === is).map(([, value]) => value),
    );
    expect(chosen.length).toBeGreaterThan(10);
    expect(Math.max(...chosen)).toBeLessThan(Math.min(...others));
  });

  test('the hinge loss reaches the optimum of LinearSVC, with and without standardisation', async () => {
    const { input, results } = expected('linear-svc');
    for (const { params, libsvm, objective } of results) {
      const { scores, penalties } = await fitLikeSpark(input, 'hinge', params);
      const ours =
        penalties[1] +
        total(scores.map((row, i) => Math.max(0, 1 - (2 * input.labels[i] - 1) * row[1]))) / scores.length;
      expect(Math.abs(ours - libsvm.objective)).toBeLessThan(1e-4);
      expect(ours).toBeLessThan(objective + 1e-4);
    }
  });

  test('logistic regression has the same coefficients, intercepts and probabilities', async () => {
    const { input, results } = expected('logistic-regression');
    for (const result of results) {
      const { coefficients, intercepts, scores } = await fitLikeSpark(input, 'logistic', result.params);
      expect(largestGap(coefficients.flat(), result.coefficients.flat())).toBeLessThan(1e-3);
      expect(largestGap(intercepts, result.intercepts)).toBeLessThan(1e-3);
      expect(
        largestGap(
          scores.flatMap((row) => [...softmax(row)]),
          result.probabilities.flat(),
        ),
      ).toBeLessThan(1e-3);
    }
  });

  test('standard scaling is the same, and makes a constant column 0', async () => {
    const {
      input,
      standardScaler: [wanted],
    } = expected('scaler-pca');
    const matrix = matrixOf(input.features);
    const { means, deviations } = columnMoments(sumsOf(matrix));
    expect(largestGap([...means, ...deviations], [...wanted.mean, ...wanted.std])).toBeLessThan(1e-5);
    scaleColumns(matrix, standardisingFactors(sumsOf(matrix)));
    expect(
      largestGap(
        [...range(matrix.rows)].flatMap((row) => denseRow(matrix, row)),
        wanted.transformed.flat(),
      ),
    ).toBeLessThan(1e-5);
  });

  test('PCA has the same components, variances and projections, up to sign', async () => {
    const { input, pca } = expected('scaler-pca');
    const matrix = matrixOf(input.features);
    const components = await principalComponents(matrix, 3, 1);
    const signs = components.map(({ vector }, k) => Math.sign(vector[0] * pca.components[k][0]));
    expect(
      largestGap(
        components.flatMap(({ vector }, k) => [...vector].map((value) => value * signs[k])),
        pca.components.flat(),
      ),
    ).toBeLessThan(1e-4);
    const all = total(columnMoments(sumsOf(matrix)).deviations.map((deviation) => deviation ** 2));
    expect(
      largestGap(
        components.map(({ variance }) => variance / all),
        pca.explainedVariance,
      ),
    ).toBeLessThan(1e-5);
    const fields = new Int32Array(matrix.width);
    const result = projected(matrix, fields, await fitProjection(matrix, fields, 3, 1));
    expect(
      largestGap(
        result.values.map((value, i) => value * signs[i % 3]),
        pca.transformed.flat(),
      ),
    ).toBeLessThan(1e-3);
  });

  test.each([false, true])('trees have the same splits and predictions (zeros stored: %s)', async (full) => {
    const { input, results } = expected('decision-tree');
    for (const { params, tree: lines, predictions, probePredictions } of results) {
      const tree = await growTree(examplesOf(input, full), params.maxDepth, params.impurity);
      const predict = (rows: number[][]) => rows.map((row) => argMax(tree.scores(matrixOf([row], full), 0)));
      expect(predict(input.features)).toEqual(predictions);
      // The shape of the deep tree depends on ties.
      if (params.maxDepth > 3) continue;
      expect(splitsOf(tree.state().root)).toEqual(lines.flatMap((line: string) => /If \((.*)\)/.exec(line)?.[1] ?? []));
      expect(predict(input.probes)).toEqual(probePredictions);
    }
  });

  test('F1, accuracy, precision and recall are the same', () => {
    const { input, overall, byLabel } = expected('metrics');
    const confusion = new Confusion();
    input.labels.forEach((label: number, i: number) => confusion.add(String(label), String(input.predictions[i])));
    const { weightedF1, accuracy, error, categories } = confusion.scores();
    expect(largestGap([weightedF1, accuracy, error], [overall.f1, overall.accuracy, overall.hammingLoss])).toBeLessThan(
      1e-12,
    );
    for (const { name, precision, recall, f1 } of categories.filter(({ support }) => support)) {
      expect(
        largestGap([precision, recall, f1], [byLabel[name].precision, byLabel[name].recall, byLabel[name].fMeasure]),
      ).toBeLessThan(1e-12);
    }
  });
});
