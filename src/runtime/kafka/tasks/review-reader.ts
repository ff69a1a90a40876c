import { admitCategory } from '../../../formats/category-limit';
import { isTextless } from '../../../formats/fields';
import { reviewFromRecord } from '../../../formats/lone-record';
import type { Labelled, Review } from '../../../formats/review';
import { atMostEvery } from '../../../ops/say';
import { FIRST_STAGE } from '../../../stages/layouts';
import type { InputReview } from '../../../stages/messages';
import { StoredNames } from '../../../stages/stored-names';
import type { Text } from '../../../text/scanner';
import type { KafkaRecord } from '../client/protocol/record-batch';
import { replayedOffsetsIn } from '../dead-letters/replays';
import { CHANGES_ARE_NOT_APPLIED } from '../notices';
import { rejectRecord } from '../records/raw';
import { ReviewDecoder } from '../records/review-decoder';
import type { Waiting } from '../schemas/writer-schemas';
import type { DecoderCommit, DecoderContext, InputDecoder } from './input-decoder';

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
    this.decoder = new ReviewDecoder(context.deployment, context.deployment.settings.fields);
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
    const own = records.map(({ value }) => this.decoder.decodeOwn(value));
    const others = records.filter((_, i) => !own[i]);
    await this.decoder.prepare(others, { onWait: (wait) => this.onWait(wait), signal: this.context.signal });
    this.context.waitingFor(undefined);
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

  private inputOf(record: KafkaRecord, decoded: Labelled<Text> | undefined): InputReview {
    try {
      const review = decoded ?? this.decodeOther(record);
      admitCategory(this.stored.categories, review.category);
      if (isTextless(review)) this.newWithoutText++;
      return review;
    } catch (error) {
      const { topic, partition } = this.context.deployment.inputOf(FIRST_STAGE, this.context.partition);
      return rejectRecord(error, `${topic}/${partition}`, record);
    }
  }

  private decodeOther(record: KafkaRecord): Review {
    const opened = this.decoder.open(record);
    if ((opened.change === 'update' || opened.change === 'delete') && this.isChangeWarningDue()) {
      this.context.log.warn({ partition: this.context.partition, offset: record.offset }, CHANGES_ARE_NOT_APPLIED);
    }
    return reviewFromRecord(opened, opened.options);
  }

  private onWait({ id, offset, reason }: Parameters<Waiting['onWait']>[0]): void {
    const { partition } = this.context;
    this.context.waitingFor(`the record at offset ${offset} needs the schema with id ${id}: ${reason}`);
    this.context.metrics.retries.inc({ target: 'registry' });
    this.context.log.warn({ partition, offset, schemaId: id, reason }, 'waiting for the schema registry');
  }
}
