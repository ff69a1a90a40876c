import type { Session } from './connection/session';
import { ERROR_CODES } from './protocol/error-codes';
import { checkCode, onGroup } from './protocol/errors';
import { requestOf } from './protocol/wire';

export interface Group {
  groupId: string;
  exists: boolean;
  members: { host: string; metadata: Buffer }[];
  rebalancing: boolean;
  /** For `allows`. */
  operations: number;
}

export function describeGroup(session: Session, groupId: string): Promise<Group> {
  const resources = [onGroup('Describe', groupId)];
  const request = requestOf({
    api: 'DescribeGroups',
    version: 3,
    write: (out) => out.array([groupId], () => out.string(groupId)).writeBoolean(true),
    read(input): Group {
      input.readInt32(); // The number of groups.
      checkCode(input.readInt16(), resources);
      input.string(); // The group's id.
      const state = input.string();
      input.string(); // The type of its protocol.
      input.string(); // The protocol.
      const members = input.array(() => {
        input.string(); // The member's id.
        input.string(); // Its client's id.
        const host = input.string() ?? '';
        const metadata = input.readBytes() ?? Buffer.alloc(0);
        input.readBytes(); // Its assignment.
        return { host, metadata };
      });
      const operations = input.readInt32();
      return {
        groupId,
        exists: state !== 'Dead',
        members,
        rebalancing: /Rebalance$/.test(state),
        operations,
      };
    },
  });
  return session.call(async (routes) => (await routes.coordinator('group', groupId)).send(request), { resources });
}

export async function deleteGroup(session: Session, groupId: string): Promise<void> {
  const resources = [onGroup('Delete', groupId)];
  const request = requestOf({
    api: 'DeleteGroups',
    version: 1,
    write: (out) => out.array([groupId], () => out.string(groupId)),
    read(input) {
      input.readInt32(); // The number of groups.
      input.string(); // The group's id.
      const code = input.readInt16();
      if (code !== ERROR_CODES.GROUP_ID_NOT_FOUND) checkCode(code, resources);
    },
  });
  await session.call(async (routes) => (await routes.coordinator('group', groupId)).send(request), { resources });
}
