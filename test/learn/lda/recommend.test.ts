import fc from 'fast-check';
import { baselineFor, sampleLibraries, scoreRecommender } from '../../../src/learn/lda/held-out';
import { cosineRecommender } from '../../../src/learn/lda/recommend';
import { largest, sparseOf, Vectors } from '../../../src/learn/lda/vectors';

const PAPERS = 30;
const librariesOf = (lists: number[][]) => lists.map((papers, i) => ({ user: `u${i}`, papers }));
const libraries = fc
  .array(fc.uniqueArray(fc.nat(PAPERS - 1), { minLength: 1, maxLength: 12 }), { maxLength: 70, size: 'max' })
  .map(librariesOf);

test('recommendations are the unread papers with the largest plain cosine', () => {
  const catalogue = fc.array(fc.array(fc.constantFrom(0, 0, 0, 1, 2, 7.5), { minLength: 5, maxLength: 5 }), {
    minLength: PAPERS,
    maxLength: PAPERS,
  });
  fc.assert(
    fc.property(catalogue, libraries, fc.integer({ min: 1, max: 35 }), (rows, users, count) => {
      const vectors = new Vectors(5);
      for (const row of rows) vectors.push(sparseOf(row));
      const lists = [...cosineRecommender(vectors, (paper) => paper !== 3)(users, count)];
      expect(lists).toHaveLength(users.length);
      users.forEach(({ papers }, user) => {
        const profile = rows[0].map((_, i) => papers.reduce((sum, paper) => sum + rows[paper][i], 0));
        const cosine = (row: number[]) =>
          row.reduce((sum, value, i) => sum + value * profile[i], 0) / Math.hypot(...row) / Math.hypot(...profile);
        const cosines = rows.map((row, paper) => (papers.includes(paper) || paper === 3 ? 0 : cosine(row)));
        const best = cosines
          .filter((value) => value > 0)
          .sort((a, b) => b - a)
          .slice(0, count);
        expect(new Set(lists[user].map(({ paper }) => paper)).size).toBe(best.length);
        const errors = lists[user].flatMap(({ paper, score }, rank) => [
          score - best[rank],
          cosines[paper] - best[rank],
        ]);
        expect(Math.max(0, ...errors.map(Math.abs))).toBeLessThan(1e-6);
      });
    }),
    { numRuns: 40 },
  );
});

test('the largest values come in the order of a stable sort', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(5)), fc.integer({ min: 1, max: 8 }), (values, count) => {
      expect(largest(values, count)).toEqual([...values.keys()].sort((a, b) => values[b] - values[a]).slice(0, count));
    }),
  );
});

test('the sampler picks n users and divides each library 80/20', () => {
  fc.assert(
    fc.property(libraries, fc.nat(40), fc.nat(), (all, users, seed) => {
      const { train, test } = sampleLibraries(all, { users, testShare: 0.2, seed });
      expect(new Set(train.map(({ user }) => user)).size).toBe(
        Math.min(users, all.filter(({ papers }) => papers.length > 1).length),
      );
      train.forEach(({ user, papers }, i) => {
        const whole = all.find((library) => library.user === user)!.papers;
        expect([...papers, ...test[i].papers].sort()).toEqual(whole.toSorted());
        expect(test[i].papers).toHaveLength(Math.max(1, Math.round(whole.length / 5)));
      });
    }),
    { numRuns: 40 },
  );
});

test('the seed decides both the users and their held-out papers', () => {
  const all = librariesOf(Array.from({ length: 20 }, () => [...Array(PAPERS).keys()]));
  const [first, again, other] = [1, 1, 2].map((seed) => sampleLibraries(all, { users: 5, testShare: 0.2, seed }).test);
  expect(again).toEqual(first);
  expect(other.map(({ user }) => user)).not.toEqual(first.map(({ user }) => user));
  expect(other[0].papers).not.toEqual(first[0].papers);
});

test('precision, recall and MRR are means over users', () => {
  const sample = { train: librariesOf([[0], [0]]), test: librariesOf([[2, 4, 8], [9]]) };
  const recommend = (users: unknown[]) => users.map(() => [1, 2, 3, 4].map((paper) => ({ paper, score: 1 })));
  expect(scoreRecommender(recommend, sample, 4)).toEqual({ precision: 0.25, recall: 1 / 3, mrr: 0.25 });
});

test('popularity counts every library, but no held-out paper', () => {
  const all = librariesOf([
    [0, 3],
    [0, 3],
    [0, 2],
  ]);
  const sample = { train: librariesOf([[0], [0]]), test: librariesOf([[3], [3]]) };
  expect([...baselineFor(all, sample, 4)(sample.train, 2)][0]).toEqual([
    { paper: 2, score: 1 },
    { paper: 1, score: 0 },
  ]);
});
