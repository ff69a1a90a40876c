import type { PublishedModel } from '../../../stages/messages';
import type { Session } from '../client/connection/session';
import { followNewest } from '../records/compacted';
import { decodeModelRecord, PINNED_KEY } from '../records/model-records';
import { commitAs } from '../tasks/single-commit';
import type { Deployment } from './deployment';

/** The models that the topic still holds, oldest first. The pinned one may be among them twice. */
export async function recentModels(session: Session, deployment: Deployment): Promise<PublishedModel[]> {
  for await (const records of followNewest(session, deployment.name('models'))) {
    return records.filter(({ value }) => value).map((record) => decodeModelRecord(deployment.codec, record));
  }
  return [];
}

/** Has this model served whatever is published later. Without one, the newest is served again. */
export function pinModel(session: Session, deployment: Deployment, model: PublishedModel | undefined): Promise<void> {
  const outbox = deployment.outbox();
  if (model) deployment.post(outbox, { topic: 'models', key: PINNED_KEY, value: model });
  else outbox.to(deployment.name('models')).append(Buffer.from(PINNED_KEY), null);
  return commitAs(session, deployment, `${deployment.access.prefix}.models`, outbox);
}
