import { total } from '../indices';
import type { TopicModel } from './lda';
import { largest, type Vectors } from './vectors';

export const TERMS_PER_TOPIC = 10;
const PAPERS_PER_TOPIC = 10;

export interface TopicOverview {
  terms: { term: string; probability: number }[];
  /** The mean share of the topic in a paper. */
  share: number;
  /**
   * The mean over each two of its best terms of their normalised pointwise mutual information, from -1 to 1 (Bouma,
   * "Normalized (Pointwise) Mutual Information in Collocation Extraction", 2009).
   */
  npmi: number;
  /** The papers in which it has the largest share, by position. */
  papers: number[];
}

export interface Overview {
  topics: TopicOverview[];
  npmi: number;
  /**
   * The share of distinct terms among the best terms of all topics (Dieng, Ruiz and Blei, "Topic Modeling in Embedding
   * Spaces", 2020).
   */
  diversity: number;
}

const mean = (values: number[]): number => total(values) / values.length;

/** For each wanted term, the papers that have it, in order. */
function holdersOf(wanted: number[], counts: Vectors): Map<number, number[]> {
  const holders = new Map(wanted.map((term): [number, number[]] => [term, []]));
  for (let paper = 0; paper < counts.length; paper++) {
    for (const term of counts.at(paper).indices) holders.get(term)?.push(paper);
  }
  return holders;
}

function npmi(a: number[], b: number[], papers: number): number {
  let both = 0;
  for (let i = 0, j = 0; i < a.length && j < b.length;) {
    const order = a[i] - b[j];
    if (order === 0) both++;
    if (order <= 0) i++;
    if (order >= 0) j++;
  }
  if (both === 0) return -1;
  return both === papers ? 1 : Math.log((both * papers) / (a.length * b.length)) / Math.log(papers / both);
}

/** Describes and scores the topics on the catalogue that they were fitted to. */
export function overviewOf(model: TopicModel, counts: Vectors, shares: Float64Array[]): Overview {
  const best = model.topics.map((topic) => largest(topic, TERMS_PER_TOPIC));
  const holders = holdersOf(best.flat(), counts);
  const topics = best.map((terms, topic): TopicOverview => {
    const lists = terms.map((term) => holders.get(term)!);
    const inPapers = shares.map((paper) => paper[topic]);
    return {
      terms: terms.map((term) => ({ term: model.terms[term], probability: model.topics[topic][term] })),
      share: mean(inPapers),
      npmi: mean(lists.flatMap((a, i) => lists.slice(0, i).map((b) => npmi(a, b, counts.length)))),
      papers: largest(inPapers, PAPERS_PER_TOPIC),
    };
  });
  return { topics, npmi: mean(topics.map((topic) => topic.npmi)), diversity: holders.size / best.flat().length };
}
