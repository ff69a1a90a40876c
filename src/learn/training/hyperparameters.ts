import { FURTHER_BLOCKS } from '../features/blocks';

export const MODELS = ['svm', 'logistic', 'tree'] as const;
export const SELECTIONS = ['top', 'union', 'spark', 'frequent'] as const;
export const WEIGHTINGS = ['entropy', 'tfidf'] as const;
export const SVM_LOSSES = ['squared-hinge', 'hinge'] as const;
export const IMPURITIES = ['gini', 'entropy'] as const;
/** Validation chooses among these. Without it the first holds. */
export const EMBEDDING_WEIGHTS = [1, 2, 4];
/** It is tried where no higher weight has won, unless the examples are so few that words tell little. */
export const LOW_EMBEDDING_WEIGHT = 0.5;

/**
 * Everything that can differ between two models. docs/models.md explains each. What is absent does not apply, or is
 * off.
 */
export interface Hyperparameters {
  model: (typeof MODELS)[number];
  hash?: number;
  /** How many terms `selection` keeps; absent for all. */
  features?: number;
  selection?: (typeof SELECTIONS)[number];
  weighting: (typeof WEIGHTINGS)[number];
  bigrams: boolean;
  /** The names of its feature blocks beside the words, if it has any. They do not go with `hash`. */
  blocks?: string[];
  /** The length of the embedding's part of a vector, beside 1 for each other part. */
  embedding?: number;
  scale: boolean;
  pca?: number;
  loss?: (typeof SVM_LOSSES)[number];
  /** Spark's regParam; absent to derive it from the data. */
  reg?: number;
  /** Absent to derive it from the data. */
  iterations?: number;
  /** The weight of naive Bayes in the scores. */
  bayes?: number;
  /** Whether each category weighs the same, however many examples it has. */
  balanced?: true;
  maxDepth?: number;
  impurity?: (typeof IMPURITIES)[number];
}

/** Whether it is a linear model on all terms with the default weights. Any other is fitted just as it was asked for. */
export function hasUsualFeatures({ model, hash, features, weighting, scale, pca }: Hyperparameters): boolean {
  return model !== 'tree' && weighting === 'entropy' && !hash && !features && !scale && !pca;
}

export function withCharacters(hyperparameters: Hyperparameters, isOn: boolean): Hyperparameters {
  const others = hyperparameters.blocks?.filter((name) => name !== 'characters') ?? [];
  const blocks = isOn ? ['characters', ...others] : others;
  return { ...hyperparameters, blocks: blocks.length > 0 ? blocks : undefined };
}

/** The parameters by the names of their flags, as they are typed. Those that do not apply are left out. */
export function parametersOf(hyperparameters: Hyperparameters): Record<string, string> {
  const linear = hyperparameters.model !== 'tree';
  const onOff = (value: boolean): string => (value ? 'on' : 'off');
  const parameters = {
    'model': hyperparameters.model,
    'hash': hyperparameters.hash ?? 'off',
    'features': hyperparameters.features ?? 'all',
    'selection': hyperparameters.selection,
    'weighting': hyperparameters.weighting,
    'pairs': onOff(hyperparameters.bigrams),
    ...Object.fromEntries(
      [...FURTHER_BLOCKS.keys()].map((name) => [name, onOff(hyperparameters.blocks?.includes(name) ?? false)]),
    ),
    'embedding-weight': hyperparameters.embedding,
    'scaling': onOff(hyperparameters.scale),
    'pca': hyperparameters.pca ?? 'off',
    'loss': hyperparameters.loss,
    'reg': linear ? (hyperparameters.reg ?? 'auto') : undefined,
    'iterations': linear ? (hyperparameters.iterations ?? 'auto') : undefined,
    'bayes': hyperparameters.bayes,
    'class-weight': hyperparameters.balanced ? 'balanced' : 'off',
    'max-depth': hyperparameters.maxDepth,
    'impurity': hyperparameters.impurity,
  };
  return Object.fromEntries(
    Object.entries(parameters).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]])),
  );
}

const listed = (parameters: [string, string][]): string =>
  parameters.map(([name, value]) => `${name}=${value}`).join(' ');

/** Names the hyperparameters in full. Two different choices never have the same description. */
export const describeHyperparameters = (hyperparameters: Hyperparameters): string =>
  listed(Object.entries(parametersOf(hyperparameters)).filter(([, value]) => value !== 'off'));

/** The hyperparameters that have more than one value in this grid. */
export function varyingParameters(grid: Hyperparameters[]): string[] {
  const all = grid.map(parametersOf);
  const names = new Set(all.flatMap((parameters) => Object.keys(parameters)));
  return [...names].filter((name) => new Set(all.flatMap((parameters) => parameters[name] ?? [])).size > 1);
}

/** Names each point of a grid by what sets it apart from the others. */
export function shortNames(grid: Hyperparameters[]): string[] {
  const varying = varyingParameters(grid);
  return grid.map(
    (hyperparameters) =>
      listed(Object.entries(parametersOf(hyperparameters)).filter(([name]) => varying.includes(name))) ||
      hyperparameters.model,
  );
}
