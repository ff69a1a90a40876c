import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { AssignerProtocol } from 'kafkajs';
import type { Request } from 'kafkajs/src/broker';
import type { Session } from './connection/session';
import { kafkajsRequest } from './protocol/apis';
import { codeOf, onGroup } from './protocol/errors';
import { assignSticky, type Claim } from './sticky';

const { MemberMetadata, MemberAssignment } = AssignerProtocol;
const PROTOCOL = 'chistream-sticky-1';
const REJOIN_CODES = ['REBALANCE_IN_PROGRESS', 'ILLEGAL_GENERATION', 'UNKNOWN_MEMBER_ID', 'MEMBER_ID_REQUIRED'];

export interface Membership {
  groupId: string;
  topic: string;
  /** When it grows, the group shares the partitions out again. */
  partitions(): number;
  /** A topic of one partition, which goes to whoever has partition 0. */
  sideTopic?: string;
  sessionTimeoutMs: number;
  /** Also how long it may take to learn of a rebalance. */
  heartbeatMs: number;
  /** A member that comes back under the same name takes its old place at once. */
  instanceId?: string;
  /** Whoever describes the group can read this. */
  about?: object;
  stored(): number[];
  onAssignment(partitions: number[], hasSideTopic: boolean): void;
}

interface Joined {
  generationId: number;
  memberId: string;
  leaderId: string;
  members: { memberId: string; memberMetadata: Buffer }[];
}

/**
 * A consumer group's member that only learns which partitions are its own. It beats on a connection of its own,
 * whatever the tasks are doing, and they keep running through a rebalance: the producer epoch keeps two owners apart,
 * not the group.
 */
export class Member {
  private memberId = '';
  private generation = -1;
  private owned: number[] = [];
  /** How many partitions the last assignment has shared out. */
  private sharedOut = 0;
  private readonly events = new EventEmitter().setMaxListeners(0);
  /** False until the first assignment. */
  joined = false;

  constructor(
    private readonly session: Session,
    private readonly membership: Membership,
  ) {}

  /** Stays in the group until the session is closed. */
  async run(): Promise<never> {
    for (let mustJoin = true; ;) {
      try {
        await (mustJoin ? this.join() : this.heartbeat());
        this.events.emit('confirmed');
        await sleep(this.membership.heartbeatMs);
        mustJoin = this.membership.partitions() > this.sharedOut;
      } catch (error) {
        const code = codeOf(error) ?? '';
        if (!REJOIN_CODES.includes(code)) throw error;
        if (code === 'UNKNOWN_MEMBER_ID') this.memberId = '';
        if (code === 'MEMBER_ID_REQUIRED') this.memberId = (error as { cause: { memberId: string } }).cause.memberId;
        mustJoin = true;
      }
    }
  }

  /**
   * Resolves when the coordinator next confirms the assignment. A fenced owner waits for this before it fences back.
   */
  async confirmed(signal: AbortSignal): Promise<void> {
    await once(this.events, 'confirmed', { signal });
  }

  /** Lets the others take over at once. Use a session of its own: the member's may be held up in a join. */
  async leave(session: Session): Promise<void> {
    const { groupId } = this.membership;
    if (!this.memberId) return;
    const request = kafkajsRequest('LeaveGroup', { groupId, memberId: this.memberId });
    await session.call(async (routes) => (await routes.coordinator('group', groupId)).send(request));
  }

  private async join(): Promise<void> {
    const { groupId, topic, sideTopic, sessionTimeoutMs, instanceId, about } = this.membership;
    const partitions = this.membership.partitions();
    const claim: Claim = { owned: this.owned, generation: this.generation, stored: this.membership.stored() };
    const metadata = MemberMetadata.encode({
      version: 0,
      topics: sideTopic ? [topic, sideTopic] : [topic],
      userData: Buffer.from(JSON.stringify({ ...claim, partitions, about })),
    });
    const { generationId, memberId, leaderId, members } = await this.send<Joined>(
      kafkajsRequest('JoinGroup', {
        groupId,
        sessionTimeout: sessionTimeoutMs,
        rebalanceTimeout: sessionTimeoutMs,
        memberId: this.memberId,
        groupInstanceId: instanceId,
        protocolType: 'consumer',
        groupProtocols: [{ name: PROTOCOL, metadata }],
      }),
      sessionTimeoutMs,
    );
    this.memberId = memberId;
    const groupAssignment = leaderId === memberId ? this.assign(members) : [];
    const sync = kafkajsRequest('SyncGroup', { groupId, generationId, memberId, groupAssignment });
    const { memberAssignment } = await this.send<{ memberAssignment: Buffer }>(sync, sessionTimeoutMs);
    this.generation = generationId;
    const assigned = MemberAssignment.decode(memberAssignment);
    this.owned = assigned?.assignment[topic] ?? [];
    // A leader of an earlier release does not say.
    this.sharedOut = Number(assigned?.userData?.toString()) || partitions;
    this.joined = true;
    this.membership.onAssignment(this.owned, sideTopic !== undefined && this.owned.includes(0));
  }

  private assign(members: Joined['members']): { memberId: string; memberAssignment: Buffer }[] {
    const { topic, sideTopic } = this.membership;
    const claims = members.map(
      ({ memberMetadata }) =>
        JSON.parse(MemberMetadata.decode(memberMetadata)!.userData.toString()) as Claim & { partitions?: number },
    );
    // Another member may be the first to have seen a new partition.
    const partitions = Math.max(this.membership.partitions(), ...claims.map((claim) => claim.partitions ?? 0));
    return assignSticky(partitions, claims).map((own, i) => ({
      memberId: members[i].memberId,
      memberAssignment: MemberAssignment.encode({
        version: 0,
        assignment: { [topic]: own, ...(sideTopic && own.includes(0) && { [sideTopic]: [0] }) },
        userData: Buffer.from(String(partitions)),
      }),
    }));
  }

  private heartbeat(): Promise<void> {
    const { groupId, instanceId = null } = this.membership;
    const fields = {
      groupId,
      groupGenerationId: this.generation,
      memberId: this.memberId,
      groupInstanceId: instanceId,
    };
    return this.send(kafkajsRequest('Heartbeat', fields));
  }

  private send<T>(request: Request, waitMs = 0): Promise<T> {
    const { groupId } = this.membership;
    return this.session.call(async (routes) => (await routes.coordinator('group', groupId)).send<T>(request, waitMs), {
      resources: [onGroup('Read', groupId)],
    });
  }
}

/** The `about` in a member's metadata. It is null where the member gave none, and undefined where that cannot be told. */
export function aboutMember(metadata: Buffer): unknown {
  try {
    return (JSON.parse(MemberMetadata.decode(metadata)!.userData.toString()) as { about?: object }).about ?? null;
  } catch {
    // During a rebalance the broker gives no metadata.
    return undefined;
  }
}
