import { isUtf8 } from 'node:buffer';
import type { Fields } from '../../../formats/input/json/object';
import { admitCategory } from '../../../formats/records/category-limit';
import { shownIdAmong, shownIdIn, type FieldOptions } from '../../../formats/records/fields';
import { BadRecord, type Labelled } from '../../../formats/review';
import { NO_CATEGORY } from '../../../formats/scope';
import { keyOfText, type Written } from '../../../formats/texts/block';
import { FIRST_STAGE } from '../../../stages/layouts';
import { Names } from '../../../text/names';
import type { Text } from '../../../text/scanner';
import type { Session } from '../client/connection/session';
import { offsetOf } from '../client/offsets';
import type { TopicPartition } from '../client/protocol/errors';
import type { KafkaRecord } from '../client/protocol/record-batch';
import { PartitionReader } from '../client/reader';
import { replayedOrigins } from '../dead-letters/replays';
import type { Deployment } from '../deployment/deployment';
import { partitionOfTask, stageInput, tasksOf } from '../deployment/stage-input';
import type { Waiting } from '../schemas/writer-schemas';
import { Assembler } from './parts';
import { ReviewDecoder } from './review-decoder';

const isPrintable = (key: Text): boolean => (typeof key === 'string' || isUtf8(key)) && !/\p{Cc}/u.test(String(key));

/** Reads one partition of the input as tokenize does, and gives its reviews as they were written. */
export class WrittenReviews {
  /** Whether the topic has deleted records that the pipeline may have counted. */
  readonly lacksStart: boolean;
  private readonly reader: PartitionReader;
  private readonly assembler = new Assembler();
  private readonly decoder: ReviewDecoder;
  private readonly categories = new Names();
  /** The field of the id among the last fields that were seen. */
  private idField = { among: '', name: undefined as string | undefined };

  private constructor(
    session: Session,
    deployment: Deployment,
    private readonly fields: FieldOptions,
    /** The number of tokenize's task. */
    readonly task: number,
    readonly where: TopicPartition,
    offsets: { first: number; start: number; replayed: Set<number> },
    private readonly replayed = offsets.replayed,
  ) {
    this.lacksStart = offsets.start > offsets.first;
    this.reader = new PartitionReader(session, where, Math.max(offsets.first, offsets.start));
    this.decoder = new ReviewDecoder(deployment, fields);
  }

  /** One for each task of tokenize. Each fetches on the session that `sessionFor` gives it. */
  static async openAll(
    deployment: Deployment,
    sessionFor: () => Session,
    fields: FieldOptions = { ...deployment.settings.fields, scope: deployment.settings.scope },
  ): Promise<WrittenReviews[]> {
    const input = stageInput(deployment, FIRST_STAGE);
    const origins = await replayedOrigins(sessionFor(), deployment);
    const opening = tasksOf(input).map(async (task) => {
      const session = sessionFor();
      const where = partitionOfTask(input, task);
      const replayed = new Set(origins.filter(({ partition }) => partition === task).map(({ offset }) => offset));
      const offsets = { first: input.firstOffset(where), start: await offsetOf(session, where, 'start'), replayed };
      return new WrittenReviews(session, deployment, fields, task, where, offsets);
    });
    return Promise.all(opening);
  }

  /** The next reviews before the offset `end`, and the offset after them. Rejected records are passed over. */
  async next(waitMs: number, end = Infinity, waiting?: Waiting): Promise<{ reviews: Written[]; position: number }> {
    const { records: parts, position } = await this.reader.poll(waitMs);
    const records = this.assembler.add(parts).filter(({ offset }) => offset < end && !this.replayed.has(offset));
    await this.decoder.prepare(records, waiting);
    const reviews: Written[] = [];
    for (const record of records) {
      try {
        const review = this.reviewOf(record);
        if (!review.isDeletion || review.key !== undefined) reviews.push(review);
      } catch (error) {
        if (!(error instanceof BadRecord)) throw error;
      }
    }
    return { reviews, position };
  }

  get position(): number {
    return this.reader.position;
  }

  private reviewOf(record: KafkaRecord): Written {
    const { decoder, fields, task } = this;
    const own = decoder.decodeOwn(record);
    const review: Labelled<Text> & { record?: Fields } = own ?? decoder.decode(record);
    const { category, texts, key, isDeletion } = review;
    if (category !== NO_CATEGORY) admitCategory(this.categories, category);
    const hasTimestamp = fields.scope?.timeField === undefined && !isDeletion && (record.timestamp ?? -1) >= 0;
    const keyAsId = key !== undefined && isPrintable(key) ? String(key) : undefined;
    const idInFields = (): string | undefined => this.idIn(review.record ?? decoder.ownExtras());
    return {
      category,
      texts,
      id: fields.scope?.idField === undefined ? (idInFields() ?? keyAsId) : keyAsId,
      time: review.time ?? (hasTimestamp ? record.timestamp : undefined),
      source: task,
      position: record.offset,
      key: key && keyOfText(key, task),
      isDeletion,
    };
  }

  private idIn(record: Fields): string | undefined {
    const names = Object.keys(record);
    const among = names.join();
    if (among !== this.idField.among) this.idField = { among, name: shownIdAmong(names, {}) };
    return this.idField.name === undefined ? undefined : shownIdIn(record, this.idField.name);
  }
}
