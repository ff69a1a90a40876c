import { TrainingError } from '../../errors';
import { idf } from '../../stats/idf';
import type { Analysis } from '../../text/analysis';
import { total } from '../indices';
import type { PaperCorpus } from './corpus';
import { GibbsSampler } from './gibbs';
import { largest, type Vector } from './vectors';

/** All that it takes to give a new text its vectors and topics. */
export interface TopicModel {
  analysis: Analysis;
  /** The size of the catalogue. */
  papers: number;
  terms: string[];
  /** In how many papers each term is. */
  df: number[];
  /** The prior on a paper's topics. */
  alpha: number[];
  /** For each topic, the probability of each term. The largest topic comes first. */
  topics: number[][];
}

export interface LdaSettings {
  topics: number;
  /** Sweeps of the sampler over all tokens. */
  iterations: number;
  seed: number;
}

/** Topics times terms. More would not fit into the model's file. */
const MOST_PROBABILITIES = 10_000_000;
/**
 * For this share of the sweeps both priors are wide, so that tokens move freely and the sampler does not stick with two
 * topics mixed. Beta falls from 1 to BETA in that time, and alpha is learnt from the data after it.
 */
const WARM_UP = 0.5;
const BETA = 0.01;
const startingAlpha = (topics: number): number => Math.min(0.5, 20 / topics);
const LEARN_ALPHA_EVERY = 10;
/** One state of the sampler is noisy, so the topics are the mean over the last sweeps. */
const AVERAGE_FROM = 0.75;

/**
 * Fits latent Dirichlet allocation (Blei, Ng and Jordan, 2003) by collapsed Gibbs sampling. `onSweep` gets the sweep's
 * number, from 1, and the perplexity.
 */
export function fitTopics(
  { terms, df, counts }: PaperCorpus,
  analysis: Analysis,
  { topics, iterations, seed }: LdaSettings,
  onSweep?: (sweep: number, perplexity: number) => void,
): TopicModel {
  if (topics * terms.length > MOST_PROBABILITIES) {
    throw new TrainingError(
      `topics times terms is over the limit of ${MOST_PROBABILITIES}. Lower --topics or --vocabulary.`,
    );
  }
  if (topics > terms.length) {
    throw new TrainingError(
      `${terms.length} terms cannot form ${topics} topics. Lower --topics or --min-df, or raise --vocabulary.`,
    );
  }
  const sampler = new GibbsSampler(counts, topics, startingAlpha(topics), seed);
  const sums = Array.from({ length: topics }, () => new Float64Array(terms.length));
  let states = 0;
  for (let sweep = 1; sweep <= iterations; sweep++) {
    const warmth = Math.min(sweep / (iterations * WARM_UP), 1);
    const logLikelihood = sampler.sweep(BETA ** warmth);
    if (warmth === 1 && sweep % LEARN_ALPHA_EVERY === 0) sampler.learnAlpha();
    if (sweep > iterations * AVERAGE_FROM) {
      sampler.addCountsTo(sums);
      states++;
    }
    onSweep?.(sweep, Math.exp(-logLikelihood));
  }
  const sizes = sums.map((sum) => total(sum) / states);
  const order = largest(sizes, topics);
  const probabilities = (topic: number): number[] =>
    Array.from(sums[topic], (sum) => (sum / states + BETA) / (sizes[topic] + BETA * terms.length));
  const { alpha } = sampler;
  return {
    analysis,
    papers: counts.length,
    terms,
    df,
    alpha: order.map((topic) => alpha[topic]),
    topics: order.map(probabilities),
  };
}

/** The most probable terms of each topic, best first. */
export const bestTerms = ({ terms, topics }: TopicModel, count: number): string[][] =>
  topics.map((topic) => largest(topic, count).map((term) => terms[term]));

export const tfIdf = ({ df, papers }: TopicModel, { indices, values }: Vector): Vector => ({
  indices,
  values: values.map((count, i) => count * idf(df[indices[i]], papers)),
});

const MOST_STEPS = 50;
/** Inference ends when one step moves the shares by less than this in total. */
const TOLERANCE = 2e-3;

/**
 * Returns the function from term frequencies to the share of each topic. It uses expectation-maximisation with the
 * topics fixed, which needs no randomness: a paper of the catalogue and the same text later get the same answer.
 */
export function topicInferrer({ terms, topics, alpha }: TopicModel): (counts: Vector) => Float64Array {
  const size = topics.length;
  const byTerm = new Float64Array(terms.length * size);
  topics.forEach((probabilities, topic) =>
    probabilities.forEach((probability, term) => {
      byTerm[term * size + topic] = probability;
    }),
  );
  const prior = Float64Array.from(alpha);
  const pull = new Float64Array(size);
  return ({ indices, values }) => {
    const mass = total(values) + total(prior);
    const shares = new Float64Array(size).fill(1 / size);
    for (let step = 0, moved = Infinity; step < MOST_STEPS && moved > TOLERANCE; step++) {
      pull.fill(0);
      for (let i = 0; i < indices.length; i++) {
        const row = indices[i] * size;
        let probability = 0;
        for (let topic = 0; topic < size; topic++) probability += shares[topic] * byTerm[row + topic];
        const weight = values[i] / probability;
        for (let topic = 0; topic < size; topic++) pull[topic] += weight * byTerm[row + topic];
      }
      moved = 0;
      for (let topic = 0; topic < size; topic++) {
        const share = (prior[topic] + shares[topic] * pull[topic]) / mass;
        moved += Math.abs(share - shares[topic]);
        shares[topic] = share;
      }
    }
    return shares;
  };
}
