import { OptionError } from '../errors';
import {
  describeHyperparameters,
  EMBEDDING_WEIGHTS,
  hasUsualFeatures,
  type Hyperparameters,
  IMPURITIES,
  MODELS,
  SELECTIONS,
  SVM_LOSSES,
  WEIGHTINGS,
} from '../learn/training/hyperparameters';
import { about, optional, toggle, withDefault, type Option, type Values } from './option';
import { boolean, integer, listOf, number, oneOf, orWord, type Schema } from './schemas';
import type { TrainerOptions, TrainerSettings } from './trainer-options';

const MOST_GRID_POINTS = 512;
const UNION_TERMS = 75;
const BAYES_SHARE = 0.08;
const BAYES_SHARE_BESIDE_EMBEDDING = 0.04;
const DEFAULT_DEPTH = 12;

/** Several values are tried side by side. */
function choices<G, V>(
  placeholder: string,
  help: string,
  schema: Schema<G, V>,
): Option<G | readonly G[], V[] | undefined> {
  return optional(placeholder, help, listOf(schema));
}

export const trainingOptions = about('Classifier', {
  model: choices(
    'NAME',
    `${MODELS.join(', ')} (default: svm). Lists such as svm,tree are compared, in this flag and the next ones`,
    oneOf(MODELS),
  ),
  features: choices(
    'N|all',
    'terms that the classifier uses, per text field (default: all)',
    orWord('all', integer(1)),
  ),
  selection: choices(
    'NAME',
    "how they are chosen: top by chi-square (default), union of each category's top N, spark, frequent",
    oneOf(SELECTIONS),
  ),
  hash: choices(
    'N|off',
    "hash terms into N features, as Spark's HashingTF does",
    orWord('off', integer(2, 2 ** 31 - 1)),
  ),
  weighting: choices(
    'NAME',
    'entropy (default), or tfidf for plain TF-IDF with no bigrams and no naive Bayes',
    oneOf(WEIGHTINGS),
  ),
  pairs: choices('on|off', 'also learn from bigrams (default: on where all terms are used as they are)', boolean),
  characters: choices(
    'on|off',
    'also learn from character n-grams, numbers and emoji (default: on for short texts if validation shows a gain)',
    boolean,
  ),
  scale: toggle('standardise each feature'),
  scaling: choices('on|off', 'the same as a list: off,on compares both', boolean),
  pca: choices('K|off', 'project each text field on its first K principal components', orWord('off', integer(1, 256))),
  loss: choices('NAME', `of the SVM: ${SVM_LOSSES.join(', ')} (default: squared-hinge)`, oneOf(SVM_LOSSES)),
  reg: choices('X|auto', "L2 regularisation, as Spark's regParam (default: auto)", orWord('auto', number(1e-12, 1e6))),
  iterations: choices(
    'N|auto',
    'most passes over the examples (default: auto, 2 to 20)',
    orWord('auto', integer(1, 100_000)),
  ),
  bayes: choices(
    'X',
    `weight of naive Bayes in a linear model (default: ${BAYES_SHARE} for the plain SVM with --reg auto, half that with embeddings, else 0)`,
    number(0, 100),
  ),
  maxDepth: choices('N', `of the tree (default: ${DEFAULT_DEPTH})`, integer(1, 30)),
  impurity: choices('NAME', `of the tree: ${IMPURITIES.join(', ')} (default: gini)`, oneOf(IMPURITIES)),
  classWeight: choices(
    'none|balanced',
    'balanced has rare categories weigh as much as common ones (default: none)',
    oneOf(['none', 'balanced']),
  ),
  reservoir: optional(
    'N',
    'the most training examples in memory at once (default: as many as --memory holds)',
    integer(1),
  ),
  trainDisk: withDefault('MB', 'the disk for training examples; past it, a random sample is kept', integer(1), '4096'),
});

export const confidenceOptions = {
  minConfidence: optional(
    'P',
    'give null for the category of a prediction that is less confident than this',
    number(0, 1),
  ),
  rejectUnfamiliar: toggle('give null for the category of a text that is unlike all that the model has learned from'),
};

/** Beside the training options, those of the command's others that matter here. */
export type TrainingValues = Values<typeof trainingOptions> & { joinFields?: boolean; ngrams?: number };

type Axes = Omit<Values<typeof trainingOptions>, 'scale' | 'reservoir' | 'trainDisk'>;
type GridPoint = { [K in keyof Axes]?: NonNullable<Axes[K]> extends (infer Value)[] ? Value : never };

function pointsOf(axes: Axes): GridPoint[] {
  const given = Object.entries(axes).filter(([, values]) => values) as [string, unknown[]][];
  const count = given.reduce((product, [, values]) => product * values.length, 1);
  if (count > MOST_GRID_POINTS) {
    throw new OptionError(`these lists make ${count} settings, and the limit is ${MOST_GRID_POINTS}. Shorten them.`);
  }
  let points: GridPoint[] = [{}];
  for (const [name, values] of given) {
    points = points.flatMap((point) => values.map((value) => ({ ...point, [name]: value })));
  }
  return points;
}

function refuseImpossible({ hash, features, selection, pca, pairs, characters, bayes }: GridPoint): void {
  if (!features && (selection === 'spark' || selection === 'frequent')) {
    throw new OptionError(`--selection ${selection} needs --features N.`);
  }
  if (pca && hash && pca > hash) {
    throw new OptionError(`--pca ${pca} asks for more components than the ${hash} features of --hash. Lower it.`);
  }
  if (pca && features && selection !== 'union' && pca > features) {
    throw new OptionError(`--pca ${pca} asks for more components than the ${features} of --features. Lower it.`);
  }
  if (pairs && (hash || features || selection === 'union')) {
    throw new OptionError('--pairs needs all terms. With --hash or --features, use --ngrams 2.');
  }
  if (characters && (hash || features || pca || selection === 'union')) {
    throw new OptionError('--characters needs all terms as they are. Drop it, or --hash, --features and --pca.');
  }
  if (bayes && pca) {
    throw new OptionError('--bayes needs terms, and --pca replaces them with components. Drop one of the two.');
  }
}

/** Fills in the defaults, and drops what does not apply to the model. */
function hyperparametersOf(point: GridPoint, ngrams: number): Hyperparameters {
  refuseImpossible(point);
  const { model = 'svm', hash, weighting = 'entropy', scaling: scale = false, pca, reg, iterations } = point;
  const features = point.features ?? (point.selection === 'union' ? UNION_TERMS : undefined);
  const selection = features ? (point.selection ?? 'top') : undefined;
  const isPlain = weighting === 'entropy' && !scale && !pca;
  const bigrams = point.pairs ?? (isPlain && !hash && !features && model !== 'tree' && ngrams === 1);
  const shared = {
    model,
    hash,
    features,
    selection,
    weighting,
    bigrams,
    blocks: point.characters ? ['characters'] : undefined,
    scale,
    pca,
    balanced: point.classWeight === 'balanced' || undefined,
  };
  if (model === 'tree') {
    return { ...shared, maxDepth: point.maxDepth ?? DEFAULT_DEPTH, impurity: point.impurity ?? 'gini' };
  }
  const loss = model === 'svm' ? (point.loss ?? 'squared-hinge') : undefined;
  const bayes = point.bayes ?? (isPlain && model === 'svm' && !reg ? BAYES_SHARE : 0);
  return { ...shared, loss, reg, iterations, bayes };
}

export function trainerOptionsFrom(values: TrainingValues, fieldWeights: number[], memoryMb: number): TrainerOptions {
  const { model, hash, features, selection, weighting, pairs, pca, loss, reg, iterations, bayes, maxDepth, impurity } =
    values;
  if (values.scale && values.scaling?.includes(false)) {
    throw new OptionError('--scale contradicts --scaling off. Give one of the two.');
  }
  if (values.joinFields && new Set(fieldWeights).size > 1) {
    throw new OptionError(
      '--join-fields makes one vector of all text fields, so they cannot have weights. Drop the one or the other.',
    );
  }
  const scaling = values.scale ? [true] : values.scaling;
  const points = pointsOf({
    model,
    hash,
    features,
    selection,
    weighting,
    pairs,
    characters: values.characters,
    reg,
    scaling,
    pca,
    loss,
    iterations,
    bayes,
    maxDepth,
    impurity,
    classWeight: values.classWeight,
  });
  const all = points.map((point) => hyperparametersOf(point, values.ngrams ?? 1));
  const distinct = new Map(all.map((each) => [describeHyperparameters(each), each]));
  const { reservoir, trainDisk: diskMb } = values;
  const grid = [...distinct.values()];
  const triesCharacters = values.characters === undefined && grid.length === 1 && hasUsualFeatures(grid[0]);
  return {
    grid,
    triesCharacters,
    hasOwnBayes: bayes !== undefined,
    hasOwnPairs: pairs !== undefined,
    fieldWeights,
    reservoir,
    memoryMb,
    diskMb,
  };
}

/** Throws if the options do not go with the pipeline's settings. */
export function refuseUnfit({ fields }: TrainerSettings, { grid }: TrainerOptions): void {
  const unfit = fields.multiLabel && grid.find(({ model, selection }) => model !== 'svm' || selection === 'spark');
  if (unfit) {
    const flag = unfit.model === 'svm' ? '--selection spark' : `--model ${unfit.model}`;
    throw new OptionError(`${flag} gives a text one category, and so does not go with --multi-label. Leave it out.`);
  }
}

/** The options for a pipeline with --multi-label. Naive Bayes weighs the categories against each other, and is left out. */
function withLabelSets(options: TrainerOptions): TrainerOptions {
  const grid = options.hasOwnBayes ? options.grid : options.grid.map((point) => ({ ...point, bayes: 0 }));
  return { ...options, grid, sparesBigrams: !options.hasOwnPairs && grid.length === 1 && grid[0].bigrams };
}

/** The options for a pipeline that has embeddings. */
function withEmbeddingBlock(options: TrainerOptions): TrainerOptions {
  const grid = options.grid.map((point) => ({
    ...point,
    embedding: EMBEDDING_WEIGHTS[0],
    bayes: point.bayes && !options.hasOwnBayes ? BAYES_SHARE_BESIDE_EMBEDDING : point.bayes,
  }));
  return { ...options, grid, triesWeights: grid.length === 1 && grid[0].model !== 'tree' };
}

/** The options with what the pipeline's settings add to them. Throws if the two do not go together. */
export function optionsUnder(settings: TrainerSettings, options: TrainerOptions): TrainerOptions {
  const { fields, encoder } = settings;
  refuseUnfit(settings, options);
  const labelled = fields.multiLabel ? withLabelSets(options) : options;
  return encoder ? withEmbeddingBlock(labelled) : labelled;
}

/**
 * The default grid has 24 points. A flag replaces its own axis, and --hash, --pca, --pairs and --characters make the
 * first one needless.
 */
export function withDefaultAxes(values: TrainingValues): TrainingValues {
  const hasOwnFeatures = (values.hash ?? values.pca ?? values.pairs ?? values.characters) !== undefined;
  return {
    ...values,
    features: values.features ?? (hasOwnFeatures ? undefined : [20, 2000]),
    reg: values.reg ?? [0.001, 0.01, 0.1],
    scaling: values.scaling ?? (values.scale ? undefined : [false, true]),
    iterations: values.iterations ?? [10, 50],
  };
}
