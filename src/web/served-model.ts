import { decodeModel, modelIdOf } from '../formats/output/model';
import { abstaining, type MayAbstain, type Prediction } from '../learn/predict/fitted-model';
import { Predictor } from '../learn/predict/predictor';

export interface ServedModel {
  info: {
    id: string;
    time: number;
    setting: string;
    categories: string[];
    fields: string[];
    pinned: boolean;
  };
  /** The number of the validation that let it through, if that is known. */
  sequence?: number;
  /** Takes the texts of each record, field by field. */
  predict(records: string[][], minConfidence?: number): MayAbstain<Prediction>[];
}

export function servedModel(
  {
    model: bytes,
    time,
    sequence,
    isPinned = false,
  }: { model: Buffer; time: number; sequence?: number; isPinned?: boolean },
  name?: string,
): ServedModel {
  const model = decodeModel(bytes, name);
  const predictor = Predictor.of(model);
  const { setting, categories, fields } = model;
  return {
    info: {
      id: modelIdOf(bytes),
      time,
      setting,
      categories,
      fields: fields.map((field) => field.name),
      pinned: isPinned,
    },
    sequence,
    predict: (records, minConfidence) =>
      predictor.predict(records).map((prediction) => abstaining(prediction, minConfidence)),
  };
}
