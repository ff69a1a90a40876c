import { TimeSurvey, timeFieldsOf, type UnknownOrder } from '../records/time-survey';
import { parseChunk } from './chunk';
import type { FileSource } from './source';

/**
 * A file that is sorted by time may begin with many dates that could be read both ways. This reads on until a date
 * tells, and returns the order. Throws InputError if none does.
 */
export async function findDateOrder(sources: AsyncIterable<FileSource>, refusal: UnknownOrder): Promise<string> {
  for await (const source of sources) {
    let survey: TimeSurvey | undefined;
    for await (const chunk of source.chunks()) {
      const keptFields = timeFieldsOf(chunk.plan.options);
      survey ??= new TimeSurvey(source.name, keptFields);
      const plan = { ...chunk.plan, options: { textFields: [], unlabelled: true, keptFields } };
      for (const { kept } of parseChunk({ ...chunk, plan }).reviews) {
        survey.add(Object.fromEntries(keptFields.map((field, i) => [field, kept![i]])));
      }
      if (survey.knowsOrder) return survey.conclude()!;
    }
  }
  throw refusal;
}
