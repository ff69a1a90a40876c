import { UNAVAILABLE } from '../formats/records/field-paths';
import { blockOf, type TextBlock, type Written } from '../formats/texts/block';
import type { Text } from '../text/scanner';

/** What takes the reviews of a topic. */
export interface TextSink {
  add(block: TextBlock): void | Promise<void>;
  /** The texts of the review that has this key. */
  textsOf(key: string): Text[] | undefined | Promise<Text[] | undefined>;
}

/**
 * Debezium leaves out a long text that an update has not changed, and tokenize takes it from the earlier review. So
 * does this. An update without an earlier review is passed over, and `onMissing` is told.
 */
export async function addWithEarlierTexts(
  sink: TextSink,
  reviews: Written[],
  onMissing?: (update: Written) => void,
): Promise<void> {
  let ready: Written[] = [];
  for (const review of reviews) {
    if (review.key === undefined || !review.texts.includes(UNAVAILABLE)) {
      ready.push(review);
      continue;
    }
    await sink.add(blockOf(ready));
    const earlier = await sink.textsOf(review.key);
    const texts = review.texts.map((text, field) => (text === UNAVAILABLE ? (earlier?.[field] ?? '') : text));
    ready = earlier ? [{ ...review, texts }] : [];
    if (!earlier) onMissing?.(review);
  }
  await sink.add(blockOf(ready));
}
