import type { FieldOptions } from '../../formats/records/fields';
import type { Snapshot } from '../../formats/results';
import type { Written } from '../../formats/texts/block';
import { offsetOf } from '../../runtime/kafka/client/offsets';
import type { Deployment } from '../../runtime/kafka/deployment/deployment';
import { WrittenReviews } from '../../runtime/kafka/records/written-reviews';
import { addWithEarlierTexts } from '../../search/corrections';
import type { TextKeeper } from '../../search/keeper';
import { REPLAYS } from '../../stages/messages';

const POLL_MS = 500;

/** The offset up to which a snapshot has counted the partition of this task. */
export const offsetIn = ({ offsets, replays }: Snapshot, task: number): number =>
  (task === REPLAYS ? replays : offsets[0][task]) ?? 0;

/** An update whose earlier review is not kept may well count, if any is not. */
export function keep(keeper: TextKeeper, reviews: Written[]): Promise<void> {
  return addWithEarlierTexts(keeper, reviews, ({ time = NaN }) => {
    if (!keeper.hasAll) keeper.noteLoss(time);
  });
}

/**
 * Reads the input topic up to a snapshot, or else as far as it can be read now. The partitions take turns, so that the
 * reviews come roughly in their order. Returns false if the topic has deleted some of them.
 */
export async function readInputTopic(
  deployment: Deployment,
  take: (reviews: Written[]) => Promise<void>,
  { upTo, fields }: { upTo?: Snapshot; fields?: FieldOptions },
): Promise<boolean> {
  const session = deployment.session();
  try {
    const partitions = await WrittenReviews.openAll(deployment, () => session, fields);
    const ends = await Promise.all(
      partitions.map(({ task, where }) => (upTo ? offsetIn(upTo, task) : offsetOf(session, where, 'stable'))),
    );
    while (partitions.some(({ position }, i) => position < ends[i])) {
      for (const [i, partition] of partitions.entries()) {
        if (partition.position >= ends[i]) continue;
        await take((await partition.next(POLL_MS, ends[i])).reviews);
      }
    }
    return partitions.every(({ lacksStart }) => !lacksStart);
  } finally {
    session.close();
  }
}

/** Gives a keeper the reviews that a snapshot has counted, as far as the topic still has them. */
export async function keepInputOf(deployment: Deployment, snapshot: Snapshot, keeper: TextKeeper): Promise<void> {
  await readInputTopic(deployment, (reviews) => keep(keeper, reviews), { upTo: snapshot });
}
