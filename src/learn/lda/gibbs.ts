import { draw, total } from '../indices';
import { addressesOf, loadKernels, type Kernels } from './kernels';
import type { Vectors } from './vectors';

type State = Record<'tokens' | 'assigned' | 'termTopics' | 'topicSizes' | 'inPaper', Int32Array> &
  Record<'alpha' | 'weights', Float32Array>;

/**
 * A collapsed Gibbs sampler for LDA (Griffiths and Steyvers, "Finding Scientific Topics", 2004). It holds a topic for
 * each token, and the counts that follow from them.
 */
export class GibbsSampler {
  private readonly kernels: Kernels;
  private readonly state: State;
  /** The length of a term's row in `termTopics`: the topics, padded to whole SIMD vectors. */
  private readonly stride: number;
  /** Where each paper's tokens start, and then where the last one's end. */
  private readonly starts = [0];

  /** Alpha is the Dirichlet prior on a paper's topics. */
  constructor(
    private readonly counts: Vectors,
    private readonly topics: number,
    startingAlpha: number,
    seed: number,
  ) {
    const { starts } = this;
    for (let paper = 0; paper < counts.length; paper++) starts.push(starts[paper] + total(counts.at(paper).values));
    const stride = Math.ceil(topics / 4) * 4;
    this.stride = stride;
    const length = starts[counts.length];
    const integers = {
      tokens: length,
      assigned: length,
      termTopics: counts.size * stride,
      topicSizes: topics,
      inPaper: topics,
    };
    const { kernels, arrays } = loadKernels(integers, { alpha: topics, weights: stride });
    this.kernels = kernels;
    this.state = arrays;
    const { tokens, assigned, termTopics, topicSizes, alpha } = this.state;
    for (let paper = 0, at = 0; paper < counts.length; paper++) {
      const { indices, values } = counts.at(paper);
      indices.forEach((term, i) => {
        tokens.fill(term, at, at + values[i]);
        at += values[i];
      });
    }
    tokens.forEach((term, at) => {
      assigned[at] = Math.floor(draw(seed, at) * topics);
      termTopics[term * stride + assigned[at]]++;
      topicSizes[assigned[at]]++;
    });
    alpha.fill(startingAlpha);
    this.kernels.seed(seed);
  }

  get alpha(): number[] {
    return Array.from(this.state.alpha);
  }

  /**
   * Draws a new topic for every token, with `beta` as the prior on a topic's terms. Returns a token's mean log
   * probability given all others.
   */
  sweep(beta: number): number {
    const { tokens, assigned, termTopics, topicSizes, inPaper, weights, alpha } = this.state;
    const addresses = addressesOf(tokens, assigned, termTopics, topicSizes, inPaper, weights, alpha);
    const { starts, topics, stride, counts } = this;
    let logLikelihood = 0;
    for (let paper = 0; paper < counts.length; paper++) {
      logLikelihood += this.kernels.resample(
        starts[paper],
        starts[paper + 1],
        topics,
        stride,
        beta,
        beta * counts.size,
        ...addresses,
      );
    }
    return logLikelihood / tokens.length;
  }

  /** Adds to `sums[topic][term]` how many tokens of the term have the topic. */
  addCountsTo(sums: Float64Array[]): void {
    const { termTopics } = this.state;
    sums.forEach((terms, topic) => {
      for (let term = 0; term < terms.length; term++) terms[term] += termTopics[term * this.stride + topic];
    });
  }

  /**
   * Moves alpha towards its most likely value, so that common and rare topics can differ in size. The step is Minka's
   * fixed point ("Estimating a Dirichlet Distribution", 2000), on histograms as in Wallach's "Structured Topic Models
   * for Language" (2008).
   */
  learnAlpha(): void {
    const { topics, starts } = this;
    const { alpha, assigned, inPaper } = this.state;
    // At [n], how many papers have more than n tokens: of each topic, and of all together.
    const ofTopic: number[][] = Array.from({ length: topics }, () => []);
    const ofAll: number[] = [];
    const raise = (papers: number[], n: number): void => {
      papers[n] = (papers[n] ?? 0) + 1;
    };
    for (let paper = 0; paper < this.counts.length; paper++) {
      inPaper.fill(0);
      for (let at = starts[paper]; at < starts[paper + 1]; at++) {
        raise(ofTopic[assigned[at]], inPaper[assigned[at]]++);
        raise(ofAll, at - starts[paper]);
      }
    }
    // The sum over papers of digamma(tokens + prior) - digamma(prior).
    const digammaRise = (above: number[], prior: number): number =>
      above.reduce((sum, papers, n) => sum + papers / (prior + n), 0);
    for (let step = 0; step < 5; step++) {
      const all = digammaRise(ofAll, total(alpha));
      for (let topic = 0; topic < topics; topic++) {
        alpha[topic] = Math.max((alpha[topic] * digammaRise(ofTopic[topic], alpha[topic])) / all, 1e-4);
      }
    }
  }
}
