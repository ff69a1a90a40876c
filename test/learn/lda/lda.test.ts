import { paperAnalyser } from '../../../src/jobs/papers/steps';
import { draw } from '../../../src/learn/indices';
import { CorpusBuilder, type PaperCorpus } from '../../../src/learn/lda/corpus';
import { GibbsSampler } from '../../../src/learn/lda/gibbs';
import { fitTopics, topicInferrer } from '../../../src/learn/lda/lda';
import { overviewOf } from '../../../src/learn/lda/overview';
import { sparseOf, Vectors } from '../../../src/learn/lda/vectors';
import type { Analysis } from '../../../src/text/analysis';

const analysis: Analysis = { tokenizer: 'letters', stopwords: [], learnStopwords: false, stem: false, ngrams: 1 };

function vectorsOf(rows: number[][]) {
  const vectors = new Vectors(rows[0].length);
  for (const row of rows) vectors.push(sparseOf(row));
  return vectors;
}

const distance = (a: ArrayLike<number>, b: number[]) =>
  b.reduce((sum, value, i) => sum + Math.abs(value - a[i]), 0) / 2;

test('the vocabulary keeps both bounds, then the terms in most papers, with ties in alphabetical order', () => {
  const texts = [
    'all half zzz zzz',
    'all half zzz',
    'all half bbb over',
    'all half bbb over',
    'all ccc over',
    'all ccc over',
    'once once over',
    '',
  ];
  const analyse = paperAnalyser(analysis);
  const builder = new CorpusBuilder();
  for (const part of [texts.slice(0, 3), texts.slice(3)]) {
    builder.add(analyse(part.map((text) => ({ category: '', texts: [text] }))));
  }
  const build = (size: number) => builder.build({ minDf: 2, maxDf: 0.5, size }, [...texts.keys()]);
  expect(build(3)).toMatchObject({ terms: ['half', 'bbb', 'ccc'], df: [4, 2, 2] });
  expect(build(9).counts.at(0)).toEqual(sparseOf([1, 0, 0, 2]));
  expect(() => builder.build({ minDf: 7, maxDf: 1, size: 9 }, [...texts.keys()])).toThrow(/Lower --min-df/);
});

test('the numbers, signs and emoji of short papers are no terms of the vocabulary', () => {
  const analyse = paperAnalyser(analysis);
  const builder = new CorpusBuilder();
  builder.add(
    analyse(['{Gene} maps (2)?', 'A {gene} (2) 🧬', 'Maps 🧬?'].map((text) => ({ category: '', texts: [text] }))),
  );
  expect(builder.build({ minDf: 1, maxDf: 1, size: 100 }, [0, 1, 2]).terms).toEqual(['gene', 'maps']);
});

test('the sampler draws from the exact posterior', () => {
  const topics = 5;
  const alpha = 0.3;
  const beta = 0.2;
  const tokens = [
    { paper: 0, term: 0 },
    { paper: 0, term: 0 },
    { paper: 0, term: 1 },
    { paper: 1, term: 1 },
  ];
  // The chance of each table of counts, summed over all assignments by the chain rule.
  const exact = new Map<string, number>();
  for (let code = 0; code < topics ** tokens.length; code++) {
    const assigned = tokens.map((token, i) => ({ ...token, topic: Math.floor(code / topics ** i) % topics }));
    const table = Array.from({ length: topics }, () => [0, 0]);
    let chance = 1;
    assigned.forEach(({ paper, term, topic }, i) => {
      const inPaper = assigned.slice(0, i).filter((other) => other.paper === paper && other.topic === topic).length;
      chance *= ((inPaper + alpha) * (table[topic][term] + beta)) / (table[topic][0] + table[topic][1] + 2 * beta);
      table[topic][term]++;
    });
    exact.set(table.join(), (exact.get(table.join()) ?? 0) + chance);
  }
  const sampler = new GibbsSampler(
    vectorsOf([
      [2, 1],
      [0, 1],
    ]),
    topics,
    alpha,
    1,
  );
  const sweeps = 100_000;
  const seen = new Map<string, number>();
  const table = Array.from({ length: topics }, () => new Float64Array(2));
  for (let sweep = 0; sweep < sweeps; sweep++) {
    sampler.sweep(beta);
    sampler.addCountsTo(table.map((row) => row.fill(0)));
    seen.set(table.join(), (seen.get(table.join()) ?? 0) + 1);
  }
  const total = [...exact.values()].reduce((sum, chance) => sum + chance);
  const drawn = [...exact.keys()].map((key) => (seen.get(key) ?? 0) / sweeps);
  expect(
    distance(
      drawn,
      [...exact.values()].map((chance) => chance / total),
    ),
  ).toBeLessThan(0.03);
});

describe('on papers drawn from planted topics that overlap', () => {
  // The rows and columns of a 5 by 5 square of terms, so that every term belongs to two topics.
  const planted = Array.from({ length: 10 }, (_, topic) =>
    Array.from({ length: 25 }, (_term, term) =>
      (topic < 5 ? term % 5 : 5 + Math.floor(term / 5)) === topic ? 0.2 : 0,
    ),
  );
  let drawn = 0;
  const below = (limit: number) => Math.floor(draw(7, drawn++) * limit);
  const papers = Array.from({ length: 600 }, () => {
    const own = [below(10), below(10), below(10)];
    const counts = new Array<number>(25).fill(0);
    for (let token = 0; token < 60; token++) {
      const topic = own[below(3)];
      counts[topic < 5 ? topic + 5 * below(5) : (topic - 5) * 5 + below(5)]++;
    }
    return { own, counts };
  });
  const corpus: PaperCorpus = {
    terms: planted[0].map((_, term) => `t${term}`),
    df: planted[0],
    counts: vectorsOf(papers.map(({ counts }) => counts)),
  };
  const fit = (seed: number) => fitTopics(corpus, analysis, { topics: 10, iterations: 300, seed });

  test.each([1, 2, 3])("seed %i recovers every topic, and each paper's shares", (seed) => {
    const model = fit(seed);
    const matches = planted.map((topic) => model.topics.findIndex((found) => distance(found, topic) < 0.05));
    expect(matches.toSorted()).toEqual([...planted.keys()]);
    const infer = topicInferrer(model);
    const errors = papers.map(({ own }, i) => {
      const shares = infer(corpus.counts.at(i));
      return distance(
        matches.map((found) => shares[found]),
        planted.map((_, topic) => own.filter((other) => other === topic).length / 3),
      );
    });
    expect(errors.reduce((sum, error) => sum + error) / errors.length).toBeLessThan(0.15);
    // Three topics of ten call for a narrower prior than the 0.5 that it starts from.
    expect(Math.max(...model.alpha)).toBeLessThan(0.25);
  });

  test('the seed alone decides the model', () => {
    expect(fit(1)).toEqual(fit(1));
    expect(fit(1).topics).not.toEqual(fit(2).topics);
  });
});

test('NPMI is 1 for terms that always meet, 0 for independent ones and -1 for those that never do', () => {
  const npmiOf = (rows: number[][]) => {
    const model = { analysis, papers: rows.length, terms: ['a', 'b'], df: [], alpha: [1], topics: [[0.6, 0.4]] };
    return overviewOf(
      model,
      vectorsOf(rows),
      rows.map(() => Float64Array.of(1)),
    ).npmi;
  };
  expect(
    [
      [
        [1, 2],
        [0, 0],
      ],
      [
        [1, 1],
        [1, 0],
        [0, 1],
        [0, 0],
      ],
      [
        [1, 0],
        [0, 1],
      ],
    ].map(npmiOf),
  ).toEqual([1, 0, -1]);
});
