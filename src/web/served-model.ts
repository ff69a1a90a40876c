import { embed } from '../embeddings/encoder';
import { assessmentIn, type RunAssessment } from '../formats/assessment';
import { decodeModel, modelIdOf } from '../formats/output/model';
import { abstaining, type Abstention, type MayAbstain, type Prediction } from '../learn/predict/verdict';
import { Predictor } from '../learn/predict/predictor';

export interface ServedModel {
  info: {
    id: string;
    time: number;
    setting: string;
    categories: string[];
    fields: string[];
    pinned: boolean;
    multiLabel?: true;
    /** With --embeddings, the name of the encoder that it needs. */
    encoder?: string;
  };
  /** The number of the validation that let it through, if that is known. */
  sequence?: number;
  assessment?: RunAssessment;
  /** Takes the texts of each record, field by field. */
  predict(records: string[][], abstention: Abstention): Promise<MayAbstain<Prediction>[]>;
  /** Loads what it needs beside the model, so that a lack of that is known before the first request. */
  prepare(say: (sentence: string) => void): Promise<unknown>;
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
      multiLabel: model.multiLabel,
      encoder: model.encoder?.name,
    },
    sequence,
    assessment: assessmentIn(model),
    predict: async (records, abstention) =>
      predictor.predict(records, await embed(model, records)).map((prediction) => abstaining(prediction, abstention)),
    prepare: (say) => embed(model, [], say),
  };
}
