import type { Validation } from './results';

/** What stands for a score where there were no rows to measure it on. */
export const NOT_MEASURED = 'not measured';

export function describeF1({ weightedF1, validationRows }: Pick<Validation, 'weightedF1' | 'validationRows'>): string {
  return validationRows > 0 ? weightedF1.toFixed(3) : NOT_MEASURED;
}

/** Where examples can be removed, the number of all that have come would pass for the number that count. */
export function describeValidation(validation: Validation, hasRemovals: boolean): string {
  const { rows, validationRows } = validation;
  if (validationRows === 0) return `F1 ${NOT_MEASURED}: there are no validation rows`;
  return `weighted F1 ${describeF1(validation)} ${hasRemovals ? `on ${validationRows} validation rows` : `after ${rows} rows`}`;
}

/** The validation that let a model through. A run and a service count their own from 0, so the time must match too. */
export function validationOfModel(
  validations: Validation[],
  model: Pick<Validation, 'sequence' | 'time'>,
): Validation | undefined {
  return validations.find(({ sequence, time }) => sequence === model.sequence && time === model.time);
}

/** The validations of the trainer that made this one's model, up to the next model. */
export function historyOf(validations: Validation[], own: Validation): Validation[] {
  let first = validations.indexOf(own);
  let last = first;
  const follows = (at: number): boolean => validations[at].sequence === validations[at - 1].sequence + 1;
  while (first > 0 && follows(first)) first--;
  while (last + 1 < validations.length && follows(last + 1) && !validations[last + 1].published) last++;
  return validations.slice(first, last + 1);
}

export const describeFolds = (folds: number): string =>
  `With so few examples, the held-out scores are from ${folds} folds: each example is scored by a model of the other folds.`;
