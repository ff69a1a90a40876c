import { refuseUnusedTimeFlags } from '../../config/filter';
import { readOptionsFrom } from '../../config/input';
import type { suggestOptions } from '../../config/labelling';
import type { Values } from '../../config/option';
import { embed, EMBEDDED_AT_ONCE } from '../../embeddings/encoder';
import { AS_WRITTEN } from '../../formats/input/options';
import { RunFolder } from '../../formats/output/run-folder';
import type { ToLabel } from '../../formats/output/to-label';
import { categoryName } from '../../formats/records/field-names';
import { valueAt } from '../../formats/records/field-paths';
import { isTextless, type FieldOptions } from '../../formats/records/fields';
import { BadRecord, type Review } from '../../formats/review';
import { writtenOf } from '../../formats/texts/block';
import { essenceOf } from '../../formats/texts/excerpt';
import { Suggestions } from '../../learn/labelling/suggestions';
import { Predictor } from '../../learn/predict/predictor';
import { sayOnStderr } from '../../ops/say';
import { counted } from '../../text/counted';
import { prepareEncoder } from '../embeddings';
import { readReviews, withFieldsOf } from '../reading';

function hasLabel({ record }: Review, { categoryField, multiLabel }: FieldOptions): boolean {
  try {
    const field = categoryField ?? categoryName(Object.keys(record), multiLabel);
    return field !== undefined && String(valueAt(record, field) ?? '').trim() !== '';
  } catch (error) {
    if (error instanceof BadRecord) return false;
    throw error;
  }
}

/** The records that are most worth a label. Those that have one are passed over, unless all have one. */
export async function suggest(paths: string[], values: Values<typeof suggestOptions>): Promise<ToLabel[]> {
  const { count, idField } = values;
  const model = await new RunFolder(values.modelDir).readModel();
  const read = withFieldsOf(model, { ...readOptionsFrom(values), ...AS_WRITTEN, idField, unlabelled: true });
  refuseUnusedTimeFlags(read, read);
  await prepareEncoder(model);
  const predictor = Predictor.of(model);
  let suggestions = new Suggestions<Review>(predictor.fitted, count);
  let labelled = 0;
  let hasUnlabelled = false;

  for await (const reviews of readReviews(paths, read, { mostRecords: model.encoder && EMBEDDED_AT_ONCE })) {
    const withText = reviews.filter((review) => !isTextless(review));
    const unlabelled = withText.filter((review) => !hasLabel(review, read));
    labelled += withText.length - unlabelled.length;
    if (unlabelled.length > 0 && !hasUnlabelled) suggestions = new Suggestions(predictor.fitted, count);
    hasUnlabelled ||= unlabelled.length > 0;
    const offered = hasUnlabelled ? unlabelled : withText;
    const records = offered.map(({ texts }) => texts);
    predictor.examplesOf(records, await embed(model, records)).forEach((example, i) => {
      suggestions.offer(example, () => essenceOf(records[i]), offered[i]);
    });
  }

  if (labelled > 0) {
    sayOnStderr(
      hasUnlabelled
        ? `${counted(labelled, 'record')} with a label, passed over.`
        : 'Every record has a label already. Those are not looked at.',
    );
  }
  return (await suggestions.choose()).map(({ record, verdict }) => ({
    review: writtenOf(record),
    verdict,
  }));
}
