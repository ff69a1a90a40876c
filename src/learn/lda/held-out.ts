import { mix } from '../../text/murmur';
import { range, shuffle } from '../indices';
import { popularityRecommender, type Library, type Recommender } from './recommend';

export interface SampleSettings {
  /** How many users to pick. */
  users: number;
  /** The share of each library to hold out. */
  testShare: number;
  seed: number;
}

/** The two parts of each picked user's library, in the same order. */
export interface LibrarySplit {
  train: Library[];
  test: Library[];
}

/** A random `count` of the numbers below `length`, in rising order. */
function pick(count: number, length: number, seed: number): Int32Array {
  const order = range(length);
  shuffle(order, seed);
  return order.slice(0, count).sort();
}

/** Picks users and splits their libraries. Both parts get at least one paper, so a library of one is never picked. */
export function sampleLibraries(libraries: Library[], { users, testShare, seed }: SampleSettings): LibrarySplit {
  const splittable = libraries.filter(({ papers }) => papers.length > 1);
  const sample: LibrarySplit = { train: [], test: [] };
  for (const position of pick(users, splittable.length, seed)) {
    const { user, papers } = splittable[position];
    const size = Math.min(Math.max(Math.round(papers.length * testShare), 1), papers.length - 1);
    const heldOut = new Set(pick(size, papers.length, mix(seed) + position + 1));
    sample.train.push({ user, papers: papers.filter((_, i) => !heldOut.has(i)) });
    sample.test.push({ user, papers: papers.filter((_, i) => heldOut.has(i)) });
  }
  return sample;
}

/** Means over users, for lists of a fixed length. A user without a hit in the list adds 0 to the MRR. */
export interface RankingScores {
  precision: number;
  recall: number;
  mrr: number;
}

/** Recommends from the training parts alone, and scores against the held-out ones. */
export function scoreRecommender(recommend: Recommender, { train, test }: LibrarySplit, count: number): RankingScores {
  const sums = { precision: 0, recall: 0, mrr: 0 };
  let user = 0;
  for (const list of recommend(train, count)) {
    const heldOut = new Set(test[user++].papers);
    const ranks = list.flatMap(({ paper }, i) => (heldOut.has(paper) ? [i + 1] : []));
    sums.precision += ranks.length / count;
    sums.recall += ranks.length / heldOut.size;
    sums.mrr += ranks.length ? 1 / ranks[0] : 0;
  }
  return { precision: sums.precision / user, recall: sums.recall / user, mrr: sums.mrr / user };
}

/** Popularity among all users, without the papers that the sample holds out. */
export function baselineFor(libraries: Library[], { train }: LibrarySplit, catalogueSize: number): Recommender {
  const trainingPart = new Map(train.map((library) => [library.user, library]));
  return popularityRecommender(
    libraries.map((library) => trainingPart.get(library.user) ?? library),
    catalogueSize,
  );
}
