import type { Shares } from '../../../learn/examples/sampling';
import type { Session } from '../client/connection/session';
import type { KafkaRecord } from '../client/protocol/record-batch';
import type { Deployment } from './deployment';
import { ofGeneration, type OfGeneration } from './manifest';
import { putSetting } from './notes';

/* The trainer tells `tokenize` what its sample keeps, through the settings topic. Old shares only cost bytes. */

const KEY = 'sample-shares';

interface StoredShares extends OfGeneration {
  shares: [category: string, share: number][];
}

/** It does nothing while the vectors' schema has no field for what `tokenize` would leave out. */
export async function announceShares(session: Session, deployment: Deployment, shares: Shares): Promise<void> {
  if (!deployment.codec.hasNewestSchema('vectors')) return;
  const stored: StoredShares = { generation: deployment.manifest.id, shares: [...shares] };
  await putSetting(session, deployment, KEY, stored);
}

/** The shares among the newest records of the settings topic, if this generation's trainer has announced any. */
export function sharesAmong(records: KafkaRecord[], deployment: Deployment): Shares[] {
  const value = records.find(({ key }) => String(key) === KEY)?.value;
  if (!value || !deployment.codec.hasNewestSchema('vectors')) return [];
  const table = new Map([[KEY, JSON.parse(value.toString()) as unknown]]);
  const stored = ofGeneration<StoredShares>(table, KEY, deployment.manifest.id);
  return stored ? [new Map(stored.shares)] : [];
}
