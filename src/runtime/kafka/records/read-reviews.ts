import type { FieldOptions } from '../../../formats/records/fields';
import type { Rejection, Review } from '../../../formats/review';
import { FIRST_STAGE } from '../../../stages/layouts';
import { checkIngestedFields } from '../admin/input-sample';
import { replayedOrigins } from '../dead-letters/replays';
import type { Deployment } from '../deployment/deployment';
import { partitionOfTask, stageInput, tasksOf } from '../deployment/stage-input';
import { readAll } from './compacted';
import { rejectRecord } from './raw';
import { ReviewDecoder } from './review-decoder';

/**
 * All that the input holds now, a partition after another, with every field. A replayed record is given once.
 */
export async function* readTopic(
  deployment: Deployment,
  fields: FieldOptions,
): AsyncIterable<{ reviews: Review[]; rejections: Rejection[] }> {
  const decoder = new ReviewDecoder(deployment, fields);
  const session = deployment.session();
  try {
    await checkIngestedFields(session, deployment, deployment.name('reviews'), fields);
    const origins = await replayedOrigins(session, deployment);
    const input = stageInput(deployment, FIRST_STAGE);
    for (const task of tasksOf(input)) {
      const where = partitionOfTask(input, task);
      const replayed = new Set(origins.filter(({ partition }) => partition === task).map(({ offset }) => offset));
      for await (const messages of readAll(session, where)) {
        const records = messages.filter(({ offset }) => !replayed.has(offset));
        await decoder.prepare(records);
        const reviews: Review[] = [];
        const rejections: Rejection[] = [];
        for (const record of records) {
          try {
            reviews.push(decoder.decode(record));
          } catch (error) {
            rejections.push(rejectRecord(error, `${where.topic}/${where.partition}`, record));
          }
        }
        yield { reviews, rejections };
      }
    }
  } finally {
    session.close();
  }
}
