import { parseObject } from '../../../formats/input/json/object';
import type { RecordCounts } from '../../../stages/stage';
import type { Session } from '../client/connection/session';
import { groupOffsets } from '../client/offsets';
import type { Deployment } from './deployment';
import type { OfGeneration } from './manifest';

/** What a task commits beside its group offset. Both are only a copy: they may be missing, but are never ahead. */
export interface OffsetMetadata extends OfGeneration {
  /** The offset after the last record of the task's changelog. */
  changelogEnd?: number;
  withoutText?: number;
  /** These two are as in a stage's `Commit`. */
  records?: RecordCounts;
  publishedBefore?: number;
  /** That of the task's position, where it is not the offset itself. */
  readFrom?: number;
}

/** For each of these partitions of one topic, what a task of this generation has committed, if any has. */
export async function readOffsetMetadata(
  session: Session,
  deployment: Deployment,
  group: string,
  { topic, partitions }: { topic: string; partitions: number[] },
): Promise<Partial<OffsetMetadata>[]> {
  const committed = await groupOffsets(session, group, topic, partitions);
  return committed
    .map(({ metadata }) => parseObject(metadata) as Partial<OffsetMetadata>)
    .map((metadata) => (metadata.generation === deployment.manifest.id ? metadata : {}));
}
