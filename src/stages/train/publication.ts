import type { Validation } from '../../formats/results';
import type { Trial } from '../../learn/training/model-selection';
import type { Training } from '../../learn/training/train';
import type { PipelineOutput } from '../stage';

/** The validations topic keeps this many of the newest. */
const VALIDATION_KEYS = 1000;
/** The models topic keeps this many of a service's newest, beside that of the last `run`. */
const MODEL_KEYS = 10;

export function validationOf(
  { name, validation }: Pick<Trial, 'name' | 'validation'>,
  sequence: number,
  rows: number,
  published: boolean,
): Validation {
  const { rows: validationRows, weightedF1, macroF1, accuracy, microF1 } = validation;
  return {
    sequence,
    time: Date.now(),
    setting: name,
    rows,
    validationRows,
    weightedF1,
    macroF1,
    accuracy,
    published,
    ...(microF1 !== undefined && { microF1 }),
  };
}

/** A job's validation curve, which ends with its winner. `rows` are all of its examples. */
export function validationsOfJob({ winner: { name }, validation, curve }: Training, rows: number): Validation[] {
  const points = validation.rows > 0 ? [...curve, { share: 1, validation }] : [];
  return points.map((point, i) =>
    validationOf({ name, ...point }, i, Math.round(point.share * rows), point.share === 1),
  );
}

/**
 * The records that tell of these validations, and of the model that one of them let through. A service numbers its
 * models.
 */
export function publication(validations: Validation[], model?: Buffer, number?: number): PipelineOutput[] {
  // A run counts its validations from 0 too, and must not overwrite a service's.
  const outputs = validations.map((value): PipelineOutput => ({
    topic: 'validations',
    key: `${number === undefined ? 'run/' : ''}${value.sequence % VALIDATION_KEYS}`,
    value,
  }));
  const { sequence, time } = validations.find(({ published }) => published) ?? { sequence: 0, time: Date.now() };
  const key = number === undefined ? 'model' : `model/${number % MODEL_KEYS}`;
  return model ? [...outputs, { topic: 'models', key, value: { sequence, time, model } }] : outputs;
}
