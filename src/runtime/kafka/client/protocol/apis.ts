import type { ApiVersions, Request } from 'kafkajs/src/broker';
import { requests } from 'kafkajs/src/protocol/requests';
import apiKeys from 'kafkajs/src/protocol/requests/apiKeys';
import { Failure } from '../../../../errors';

/** The version of each API that counting needs. Kafka has all of them from 2.4 on. */
const NEEDED = {
  Produce: 7,
  Fetch: 11,
  ListOffsets: 3,
  Metadata: 8,
  OffsetFetch: 4,
  GroupCoordinator: 2,
  JoinGroup: 5,
  Heartbeat: 3,
  LeaveGroup: 3,
  SyncGroup: 3,
  InitProducerId: 1,
  AddPartitionsToTxn: 1,
  AddOffsetsToTxn: 1,
  EndTxn: 1,
  TxnOffsetCommit: 1,
};

const VERSIONS = { ...NEEDED, CreateTopics: 3, CreatePartitions: 1, DeleteTopics: 1, DescribeConfigs: 2 };

/** The last two came after kafkajs's last release. */
export const API_KEYS: Record<string, number> = { ...apiKeys, DescribeProducers: 61, ListTransactions: 66 };

export type Api = keyof typeof VERSIONS;

/** A request as kafkajs declares it. Those that it lacks are declared with `requestOf`. */
export function kafkajsRequest(api: Api, fields: object): Request {
  return requests[api].protocol({ version: VERSIONS[api] })(fields);
}

export function supports(versions: ApiVersions, api: string, version: number): boolean {
  const range = versions[API_KEYS[api]];
  return range !== undefined && range.minVersion <= version && version <= range.maxVersion;
}

/** Refuses a broker that lacks any of these. It would otherwise hang up without a reason, again and again. */
export function checkApiVersions(address: string, versions: ApiVersions, needed: object = NEEDED): void {
  const lacking = Object.entries(needed).filter(([api, version]) => !supports(versions, api, version));
  if (lacking.length === 0) return;
  const described = lacking.map(([api, version]) => {
    const range = versions[API_KEYS[api]];
    return `${api} version ${version} (it has ${range ? `${range.minVersion} to ${range.maxVersion}` : 'none'})`;
  });
  throw new Failure(
    `the broker at ${address} does not offer ${described.join(', ')}. Use a Kafka from 3.9 to 4.4, with transactions.`,
  );
}
