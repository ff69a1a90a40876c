import type { Session } from '../client/connection/session';
import { describeGroup } from '../client/groups';
import { BrokerError } from '../client/protocol/errors';
import { findTopics } from '../client/topic-lookup';
import type { Deployment } from '../deployment/deployment';
import { putSetting } from '../deployment/notes';
import { replicasIn, type ReplicaStatus } from '../deployment/replicas';
import { lagOf, reasonsOf } from '../deployment/status';
import type { RouteNames } from './group-name';
import { routeInput } from './route';

/** Each route that has run leaves a record in the settings topic, under this and its group. It outlasts a reset. */
const KEY_PREFIX = 'route/';

type KnownRoute = RouteNames & { group: string; topics: string[] };

export interface RouteStatus extends KnownRoute {
  /** Null if one of its topics is gone. */
  lag: number | null;
  /** That it has no replica, or why it waits. */
  problems: string[];
  replicas?: ReplicaStatus[];
}

/** Makes a route known to `status`. */
export function announceRoute(session: Session, pipeline: Deployment, route: KnownRoute): Promise<void> {
  return putSetting(session, pipeline, KEY_PREFIX + route.group, route);
}

async function statusOf(
  session: Session,
  pipeline: Deployment,
  known: KnownRoute,
  notes: Map<string, unknown>,
): Promise<RouteStatus | undefined> {
  const { group } = known;
  const described = await describeGroup(session, group);
  if (!described.exists) return undefined;
  const found = await findTopics(session, known.topics);
  const missing = known.topics.filter((name) => !found.has(name));
  if (missing.length > 0) return { ...known, lag: null, problems: missing.map((name) => `${name} does not exist`) };
  pipeline.userTopics.set(known.from, found.get(known.from)!);
  const input = routeInput(pipeline, group, known.from);
  return {
    ...known,
    lag: await lagOf(session, input),
    problems: await reasonsOf(session, pipeline, input, notes),
    replicas: replicasIn(described),
  };
}

/** The routes whose groups Kafka still has. */
export async function routeStatuses(
  session: Session,
  pipeline: Deployment,
  notes: Map<string, unknown>,
): Promise<RouteStatus[]> {
  const statuses: RouteStatus[] = [];
  for (const [key, record] of notes) {
    if (!key.startsWith(KEY_PREFIX)) continue;
    const known = record as KnownRoute;
    // The rights to a route's topics may be another user's.
    const status = await statusOf(session, pipeline, known, notes).catch((error: unknown) => {
      if (!(error instanceof BrokerError)) throw error;
      return { ...known, lag: null, problems: [error.message] };
    });
    if (status) statuses.push(status);
  }
  return statuses;
}
