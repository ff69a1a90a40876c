import { accessFrom, type KafkaValues } from '../../config/kafka';
import type { Snapshot, Validation } from '../../formats/results';
import { hasRemovals } from '../../formats/scope';
import type { Session } from '../../runtime/kafka/client/connection/session';
import { Deployment } from '../../runtime/kafka/deployment/deployment';
import { readNotes } from '../../runtime/kafka/deployment/notes';
import { replicasOfStages, type ReplicaStatus, describeReplicas } from '../../runtime/kafka/deployment/replicas';
import {
  absences,
  haltIn,
  lags,
  type Lags,
  inputCounts,
  waits,
  type Waits,
} from '../../runtime/kafka/deployment/status';
import { type RouteStatus, routeStatuses } from '../../runtime/kafka/routes/route-status';

interface StageStatus {
  lag: Lags;
  waiting: Waits;
  /** The stages that have no replica, whether or not they have input. */
  absent: Record<string, string>;
  routes: RouteStatus[];
  /** Why no service may go on until a reset, if that is so. */
  halted: string | null;
  withoutText: number;
  /** The records that --where has left out and, where there is one, those that it has let through. */
  skipped: number;
  applied?: number;
}

export interface Status extends StageStatus {
  /** Whether reviews can be corrected, or leave a window. */
  hasRemovals: boolean;
  replicas: Record<string, ReplicaStatus[]>;
  snapshot?: Snapshot;
  validation?: Validation;
}

export async function stageStatus(session: Session, deployment: Deployment): Promise<StageStatus> {
  const lag = await lags(session, deployment);
  const notes = await readNotes(session, deployment);
  return {
    lag,
    waiting: await waits(session, deployment, lag, notes),
    absent: await absences(session, deployment, notes),
    routes: await routeStatuses(session, deployment, notes),
    halted: haltIn(notes, deployment) ?? null,
    ...(await inputCounts(session, deployment)),
  };
}

export async function readStatus(values: KafkaValues): Promise<Status> {
  const deployment = await Deployment.open(accessFrom(values));
  const [stages, replicas, [snapshot], validations] = await Promise.all([
    deployment.withSession((session) => stageStatus(session, deployment)),
    deployment.withSession((session) => replicasOfStages(session, deployment.access)),
    deployment.newest('snapshots'),
    deployment.newest('validations'),
  ]);
  return {
    ...stages,
    replicas,
    hasRemovals: hasRemovals(deployment.settings.scope),
    snapshot,
    validation: validations.at(-1),
  };
}

export const describeLags = (lag: Lags): string =>
  Object.entries(lag)
    .map(([stage, offsets]) => `${stage} ${offsets}`)
    .join(', ');

export const describeReasons = (reasons: Waits): string[] =>
  Object.entries(reasons).flatMap(([stage, own]) => own.map((reason) => `${stage}: ${reason}`));

/** A line for each stage and each route that has replicas. */
export function describeVersions({ replicas, routes }: Status): string[] {
  const ofStages = Object.entries(replicas).map(([stage, own]) => ({ stage, replicas: own }));
  return [...ofStages, ...routes].flatMap(({ stage, replicas: own = [] }) =>
    own.length > 0 ? [`${stage}: ${describeReplicas(own)}`] : [],
  );
}
