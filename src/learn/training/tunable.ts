/** Which hyperparameters of a grid's one point are left to the training. */
export interface Tunable {
  /** Validation decides if it gets characters. */
  triesCharacters: boolean;
  /** Validation decides the weight of its embedding. */
  triesWeights?: boolean;
  /** It loses its bigrams if the texts are long. With sets of labels, those then validate no better, in twice the time. */
  sparesBigrams?: boolean;
}

export const tunableOf = ({ triesCharacters, triesWeights, sparesBigrams }: Tunable): Tunable => ({
  triesCharacters,
  triesWeights,
  sparesBigrams,
});
