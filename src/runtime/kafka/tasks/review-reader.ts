import { admitCategory } from '../../../formats/records/category-limit';
import { UNAVAILABLE } from '../../../formats/records/field-paths';
import { isTextless } from '../../../formats/records/fields';
import { unavailableValue } from '../../../formats/records/mapper';
import type { Labelled, Rejection } from '../../../formats/review';
import { NO_CATEGORY, shortestSpanOf } from '../../../formats/scope';
import { atMostEvery } from '../../../ops/say';
import type { InputReview } from '../../../stages/messages';
import { StoredNames } from '../../../stages/stored-names';
import type { Text } from '../../../text/scanner';
import type { KafkaRecord } from '../client/protocol/record-batch';
import { replayedOffsetsIn } from '../dead-letters/replays';
import { CHANGES_ARE_NOT_APPLIED } from '../notices';
import { rejectRecord } from '../records/raw';
import { ReviewDecoder } from '../records/review-decoder';
import { type DecoderCommit, type DecoderContext, type InputDecoder, prepareAloud } from './input-decoder';

const WITHOUT_TEXT_KEY = Buffer.from('without-text');
const CHANGE_WARNING_MS = 3_600_000;

interface Stored {
  categories: StoredNames;
  /** The records whose replayed copy counts in their place. */
  replayed: Set<number>;
  withoutText: number;
}

/**
 * Turns the records of one input partition into reviews and rejections. Its state is in the store of the stage that it
 * reads for.
 */
export class ReviewReader implements InputDecoder {
  private readonly decoder: ReviewDecoder;
  private readonly isChangeWarningDue = atMostEvery(CHANGE_WARNING_MS);
  private newWithoutText = 0;

  private constructor(
    private readonly context: DecoderContext,
    private readonly stored: Stored,
  ) {
    const { deployment } = context;
    const { fields, scope } = deployment.settings;
    this.decoder = new ReviewDecoder(deployment, { ...fields, scope });
  }

  static async open(context: DecoderContext): Promise<ReviewReader> {
    const { store } = context;
    const [withoutText] = await store.getMany([WITHOUT_TEXT_KEY]);
    const stored = {
      categories: await StoredNames.open(store),
      replayed: await replayedOffsetsIn(store),
      withoutText: Number(withoutText?.toString() ?? 0),
    };
    return new ReviewReader(context, stored);
  }

  async decode(fetched: KafkaRecord[]): Promise<InputReview[]> {
    const { replayed } = this.stored;
    const records = replayed.size > 0 ? fetched.filter(({ offset }) => !replayed.has(offset)) : fetched;
    const own = records.map((record) => this.decoder.decodeOwn(record));
    const others = records.filter((_, i) => !own[i]);
    await prepareAloud(this.decoder, others, this.context);
    return records.map((record, i) => this.inputOf(record, own[i]));
  }

  flush(): DecoderCommit {
    const added = this.newWithoutText;
    this.newWithoutText = 0;
    this.stored.withoutText += added;
    const { categories, withoutText } = this.stored;
    const changes = categories.takeChanges();
    if (added > 0) changes.push({ key: WITHOUT_TEXT_KEY, value: Buffer.from(String(withoutText)) });
    return { changes, withoutText, onCommitted: () => this.context.metrics.withoutText.inc(added) };
  }

  private inputOf(record: KafkaRecord, own: Labelled<Text> | undefined): InputReview {
    try {
      const review = own ?? this.decoder.decode(record, () => this.warnOfChange(record));
      if (review.category !== NO_CATEGORY) admitCategory(this.stored.categories, review.category);
      if (isTextless(review)) this.newWithoutText++;
      const lacksText = review.key !== undefined && review.texts.includes(UNAVAILABLE);
      return lacksText ? { ...review, ifNew: this.reject(unavailableValue(), record) } : review;
    } catch (error) {
      return this.reject(error, record);
    }
  }

  private reject(error: unknown, record: KafkaRecord): Rejection {
    const { deployment, where } = this.context;
    const rejection = rejectRecord(error, `${where.topic}/${where.partition}`, record);
    return shortestSpanOf(deployment.settings.scope) ? { ...rejection, timestamp: record.timestamp } : rejection;
  }

  private warnOfChange({ offset }: KafkaRecord): void {
    const { log, partition } = this.context;
    if (this.isChangeWarningDue()) log.warn({ partition, offset }, CHANGES_ARE_NOT_APPLIED);
  }
}
