import { CLASSIFY } from '../../../stages/layouts';
import { Session } from '../client/connection/session';
import { describeGroup } from '../client/groups';
import { BrokerError } from '../client/protocol/errors';
import { findTopics } from '../client/topic-lookup';
import { Deployment } from '../deployment/deployment';
import { putSetting } from '../deployment/notes';
import { lagOf, reasonsOf } from '../deployment/status';
import type { RouteNames } from './group-name';
import { ClassifyRoute, encodeAsJson } from './route';

/** Each route that has run leaves a record in the settings topic, under this and its group. It outlasts a reset. */
const KEY_PREFIX = 'classify/';

type KnownRoute = RouteNames & { group: string };

export interface RouteStatus extends KnownRoute {
  /** Null if one of its topics is gone. */
  lag: number | null;
  /** That it has no replica, or why it waits. */
  problems: string[];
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
  if (!(await describeGroup(session, group)).exists) return undefined;
  const found = await findTopics(session, [known.from, known.to]);
  const missing = [known.from, known.to].filter((name) => !found.has(name));
  if (missing.length > 0) return { ...known, lag: null, problems: missing.map((name) => `${name} does not exist`) };
  const ends = { from: found.get(known.from)!, to: found.get(known.to)! };
  const route = new ClassifyRoute(pipeline, { ...ends, group, textFields: [], encode: encodeAsJson });
  return {
    ...known,
    lag: await lagOf(session, route, CLASSIFY),
    problems: await reasonsOf(session, route, CLASSIFY, notes),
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
