import { embed } from '../../embeddings/encoder';
import { answerLines, type AnswerForm } from '../../formats/output/answer-forms';
import { shownIdAmong } from '../../formats/records/fields';
import { valueAt } from '../../formats/records/field-paths';
import type { Model } from '../../formats/output/model';
import type { Review } from '../../formats/review';
import { abstaining, type Abstention } from '../../learn/predict/verdict';
import { Predictor } from '../../learn/predict/predictor';

export type Question = Pick<Review, 'texts' | 'record' | 'kept' | 'origin'>;

export interface AnswerOptions extends AnswerForm, Abstention {
  idField?: string;
}

/** The field that holds the ids of these records, if one plainly does. */
function idFieldOf(questions: Question[]): string | undefined {
  const names = new Set<string>();
  for (const { record } of questions) for (const name in record) names.add(name);
  return shownIdAmong([...names], {});
}

/** Returns the function from some records to the lines of their answers. */
export function answerer(model: Model, options: AnswerOptions): (questions: Question[]) => Promise<Uint8Array> {
  const predictor = Predictor.of(model);
  const writer = answerLines(model.categories, { ...options, multiLabel: model.multiLabel });
  return async (questions) => {
    const records = questions.map(({ texts }) => texts);
    const embeddings = await embed(model, records);
    const idField = options.idField ?? idFieldOf(questions);
    predictor.reason(
      records,
      (reasoning, index) => {
        const { texts, record, kept, origin } = questions[index];
        const id = idField === undefined ? undefined : valueAt(record, idField);
        writer.add(abstaining(reasoning, options), {
          file: options.namesFiles ? origin!.file : undefined,
          line: origin!.line,
          id: id === null || id === '' ? undefined : id,
          texts,
          kept,
        });
      },
      embeddings,
      options.explains,
    );
    return writer.take();
  };
}
