import { addressesOf, loadKernels, USERS_AT_ONCE } from './kernels';
import { norm, type Vectors } from './vectors';

/** A user's papers, by their position in the catalogue. */
export interface Library {
  user: string;
  papers: number[];
}

export interface Recommendation {
  paper: number;
  score: number;
}

/** Gives each library, in order, its best unread papers, best first. */
export type Recommender = (libraries: Library[], count: number) => Iterable<Recommendation[]>;

/**
 * Recommends by the cosine between a paper's vector and the profile, which is the sum of the library's vectors. Ties go
 * to the earlier paper. A paper that shares nothing with the profile, or is not `eligible`, is never recommended.
 */
export function cosineRecommender(vectors: Vectors, eligible: (paper: number) => boolean): Recommender {
  const { kernels, arrays } = loadKernels(
    { starts: vectors.length + 1, indices: vectors.entries },
    { values: vectors.entries, profiles: vectors.size * USERS_AT_ONCE, bars: USERS_AT_ONCE, scores: USERS_AT_ONCE },
  );
  const { starts, indices, values, profiles, bars, scores } = arrays;
  for (let paper = 0; paper < vectors.length; paper++) {
    const vector = vectors.at(paper);
    const length = eligible(paper) ? norm(vector.values) : 0;
    starts[paper + 1] = starts[paper] + (length ? vector.indices.length : 0);
    if (!length) continue;
    indices.set(vector.indices, starts[paper]);
    values.set(
      vector.values.map((value) => value / length),
      starts[paper],
    );
  }
  const addresses = addressesOf(starts, indices, values, profiles, bars, scores);
  const nextMatch = (from: number): number => kernels.nextMatch(from, vectors.length, ...addresses);

  /**
   * One pass over the catalogue serves the whole group. A user's bar is the score that a paper must beat to be listed.
   */
  function recommendGroup(group: Library[], count: number): Recommendation[][] {
    profiles.fill(0);
    bars.fill(0);
    group.forEach(({ papers }, user) => {
      const profile = vectors.sum(papers);
      const length = norm(profile) || 1;
      profile.forEach((value, index) => {
        profiles[index * USERS_AT_ONCE + user] = value / length;
      });
    });
    const read = group.map(({ papers }) => new Set(papers));
    const lists = group.map((): Recommendation[] => []);
    for (let paper = nextMatch(0); paper >= 0; paper = nextMatch(paper + 1)) {
      for (const [user, list] of lists.entries()) {
        const score = scores[user];
        if (score <= bars[user] || read[user].has(paper)) continue;
        list.splice(list.findLastIndex((other) => other.score >= score) + 1, 0, { paper, score });
        if (list.length > count) list.pop();
        if (list.length === count) bars[user] = list[count - 1].score;
      }
    }
    return lists;
  }

  return function* (libraries, count) {
    for (let at = 0; at < libraries.length; at += USERS_AT_ONCE) {
      yield* recommendGroup(libraries.slice(at, at + USERS_AT_ONCE), count);
    }
  };
}

/** The baseline: the unread papers that are in most of the `known` libraries. */
export function popularityRecommender(known: Library[], catalogueSize: number): Recommender {
  const readers = new Int32Array(catalogueSize);
  for (const { papers } of known) for (const paper of papers) readers[paper]++;
  const ranking = [...readers.keys()].sort((a, b) => readers[b] - readers[a] || a - b);
  return function* (libraries, count) {
    for (const { papers } of libraries) {
      const read = new Set(papers);
      const unread = ranking.slice(0, count + read.size).filter((paper) => !read.has(paper));
      yield unread.slice(0, count).map((paper) => ({ paper, score: readers[paper] }));
    }
  };
}
