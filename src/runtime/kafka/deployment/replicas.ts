import { hostname } from 'node:os';
import type { Access } from '../../../config/access';
import { Failure } from '../../../errors';
import { RELEASE } from '../../../release';
import { STAGES } from '../../../stages/layouts';
import type { Session } from '../client/connection/session';
import { describeGroup, type Group } from '../client/groups';
import { aboutMember } from '../client/member';
import { groupOf } from './deployment';
import { FORMAT_VERSION } from './manifest';

/** What a replica tells its group of itself. The broker does not pass it on during a rebalance, and both are then null. */
export interface ReplicaStatus {
  name: string;
  version: string | null;
  /** The newest format of the topics that it can read. */
  format: number | null;
}

/** The last release whose replicas said nothing of themselves. */
const SILENT_RELEASE = { version: '0.1.0', format: 2 };

export const aboutThisReplica = (instanceId?: string): ReplicaStatus => ({
  name: instanceId ?? `${hostname()}:${process.pid}`,
  version: RELEASE.version,
  format: FORMAT_VERSION,
});

export function replicasIn({ members }: Group): ReplicaStatus[] {
  const replicas = members.map(({ host, metadata }): ReplicaStatus => {
    const about = aboutMember(metadata) as ReplicaStatus | null | undefined;
    const name = host.replace(/^\//, '');
    return about ?? { name, ...(about === null ? SILENT_RELEASE : { version: null, format: null }) };
  });
  return replicas.sort((a, b) => a.name.localeCompare(b.name));
}

/** By the name of each stage. */
export async function replicasOfStages(session: Session, access: Access): Promise<Record<string, ReplicaStatus[]>> {
  const replicas: Record<string, ReplicaStatus[]> = {};
  for (const stage of STAGES) replicas[stage.name] = replicasIn(await describeGroup(session, groupOf(access, stage)));
  return replicas;
}

export const describeReplicas = (replicas: ReplicaStatus[]): string =>
  replicas.map(({ name, version }) => `${name} (${version ?? 'rejoining'})`).join(', ');

/** A replica stops when the topics get a format that it cannot read, and would not start again. */
export async function checkReplicasRead(session: Session, access: Access, wanted: number): Promise<void> {
  const behind = Object.entries(await replicasOfStages(session, access)).flatMap(([stage, replicas]) => {
    const own = replicas.filter(({ format }) => (format ?? 0) < wanted);
    return own.length > 0 ? [`${stage} on ${describeReplicas(own)}`] : [];
  });
  if (behind.length === 0) return;
  throw new Failure(
    `setup comes last in an upgrade, and these replicas may be of an earlier release: ${behind.join('; ')}. ` +
      `Replace them by ${RELEASE.version} or stop them, and then run setup again. The pipeline is unchanged.`,
  );
}
