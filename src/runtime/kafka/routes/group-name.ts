import type { Session } from '../client/connection/session';
import { describeGroup } from '../client/groups';
import { committedOffsets } from '../client/offsets';
import { codeOf } from '../client/protocol/errors';
import type { TopicMetadata } from '../client/protocol/metadata';
import { findTopics } from '../client/topic-lookup';
import { type Deployment, groupOf } from '../deployment/deployment';

/*
 * The group of a route is PREFIX.classify.FROM.TO. Topics can have dots, so the routes from a.b to c and from a to b.c
 * would share one. It stays with the route that has it already, and the other takes PREFIX.classify.FROM:TO. No topic
 * has a colon.
 */

const POLL_MS = 500;

export interface RouteNames {
  stage: string;
  from: string;
  to: string;
}

export const usualGroupOf = (pipeline: Deployment, { stage, from, to }: RouteNames): string =>
  `${groupOf(pipeline.access, { name: stage })}.${from}.${to}`;

/** A user who may see only the topics and the group of one route has no conflict to mind. */
function unlessDenied<T>(answer: Promise<T>, otherwise: T): Promise<T> {
  return answer.catch((error: unknown) =>
    codeOf(error)?.endsWith('AUTHORIZATION_FAILED') ? otherwise : Promise.reject(error),
  );
}

/** The inputs of the other routes with the same usual group, as far as both of their topics exist. */
async function rivalsOf(session: Session, { from, to }: RouteNames): Promise<TopicMetadata[]> {
  const both = `${from}.${to}`;
  const rivals: TopicMetadata[] = [];
  for (const { index } of both.matchAll(/\./g)) {
    const names = [both.slice(0, index), both.slice(index + 1)];
    if (index === from.length || names[0] === names[1] || names.some((name) => /^\.{0,2}$|.{250}/.test(name))) continue;
    const found = await unlessDenied(findTopics(session, names), new Map<string, TopicMetadata>());
    if (found.size === names.length) rivals.push(found.get(names[0])!);
  }
  return rivals;
}

/** Both topics must be among the pipeline's `userTopics`. Every replica of a route gets the same answer. */
export async function chooseGroup(session: Session, pipeline: Deployment, names: RouteNames): Promise<string> {
  const from = pipeline.userTopics.get(names.from)!;
  const usual = usualGroupOf(pipeline, names);
  const unique = `${groupOf(pipeline.access, { name: names.stage })}.${names.from}:${names.to}`;
  const reads = async (group: string, { name, leaders }: TopicMetadata): Promise<boolean> => {
    const offsets = await unlessDenied(committedOffsets(session, group, name, leaders.length), []);
    return offsets.some((offset) => offset >= 0);
  };
  if (await reads(unique, from)) return unique;
  const rivals = await rivalsOf(session, names);
  if (rivals.length === 0) return usual;

  const deadline = Date.now() + pipeline.access.connectTimeoutMs;
  for (;;) {
    for (const rival of rivals) if (await reads(usual, rival)) return unique;
    if (await reads(usual, from)) return usual;
    // A member that has just joined is about to commit an offset, which will show whose group it is.
    if ((await describeGroup(session, usual)).members.length === 0 || Date.now() > deadline) return unique;
    await session.pause(POLL_MS);
  }
}
