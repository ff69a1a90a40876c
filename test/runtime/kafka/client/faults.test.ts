// A test for each way in which kafkajs's own consumer and producer go wrong, on a real broker.
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { CompressionTypes } from 'kafkajs';
import RequestQueue from 'kafkajs/src/network/requestQueue';
import Encoder from 'kafkajs/src/protocol/encoder';
import { createErrorFromCode } from 'kafkajs/src/protocol/error';
import type { Link } from '../../../../src/runtime/kafka/client/connection/link';
import { Session } from '../../../../src/runtime/kafka/client/connection/session';
import { Member } from '../../../../src/runtime/kafka/client/member';
import { committedOffsets, deleteRecordsBefore, offsetOf } from '../../../../src/runtime/kafka/client/offsets';
import { Outbox } from '../../../../src/runtime/kafka/client/outbox';
import { Producer, ProducerLost } from '../../../../src/runtime/kafka/client/producer';
import { OutOfRange, PartitionReader } from '../../../../src/runtime/kafka/client/reader';
import { BROKERS, describeKafka } from '../../../support/kafka';
import {
  messagesOf,
  newTopic,
  outboxOf,
  produceWithKafkajs,
  randomName,
  stockKafka,
  withAdmin,
} from '../../../support/topics';
import { until } from '../../../support/wait';

const valuesOf = async (topic: string) => (await messagesOf(topic)).map(({ value }) => String(value));

/** A mock that stands between a link and its requests of one API. It is handed a function that sends the request. */
function intercept(link: Link, api: string) {
  const send = link.send.bind(link);
  const mock = jest.fn((sendIt: () => Promise<unknown>) => sendIt());
  jest
    .spyOn(link, 'send')
    .mockImplementation((request, waitMs) =>
      request.request.apiName === api ? mock(() => send(request, waitMs)) : send(request, waitMs),
    );
  return mock;
}

describeKafka("kafkajs's faults", () => {
  const sessions: Session[] = [];
  const open = () => sessions[sessions.push(new Session({ brokers: [BROKERS] })) - 1];
  const producer = (id = randomName()) => Producer.open(open(), id);
  afterEach(() => sessions.splice(0).forEach((session) => session.close()));

  test('the records of overlapping aborted transactions are hidden, though kafkajs delivers them', async () => {
    const { topic } = await newTopic();
    const a = await producer();
    const b = await producer();
    await a.send(outboxOf(topic, ['aborted A']));
    await b.send(outboxOf(topic, ['aborted B']));
    await b.end('abort');
    await b.commit(outboxOf(topic, ['first']));
    await a.end('abort');
    await a.commit(outboxOf(topic, ['last']));
    expect(await valuesOf(topic)).toEqual(['first', 'last']);

    const consumer = stockKafka().consumer({ groupId: randomName(), maxWaitTimeInMs: 50 });
    const delivered = [];
    await consumer.subscribe({ topic, fromBeginning: true });
    await consumer.run({ eachMessage: async ({ message }) => void delivered.push(String(message.value)) });
    await until('kafkajs has read all', () => delivered.includes('last')).finally(() => consumer.disconnect());
    expect(delivered).toContain('aborted A');
  });

  test('a key of four zero bytes is not taken for an abort marker', async () => {
    const { topic } = await newTopic();
    const writer = await producer();
    const outbox = new Outbox();
    for (const key of [Buffer.alloc(4), Buffer.from('after')]) outbox.to(topic).append(key, Buffer.from('aborted'));
    await writer.send(outbox);
    await writer.end('abort');
    await writer.commit(outboxOf(topic, ['kept']));
    expect(await valuesOf(topic)).toEqual(['kept']);
  });

  test('an owner is fenced as soon as the next one has opened its producer, and its open transaction is gone', async () => {
    const where = await newTopic();
    const id = randomName();
    const group = randomName();
    const old = await producer(id);
    await old.send(outboxOf(where.topic, ['stale']));
    await old.sendOffset(group, where, 7);
    await producer(id);
    await expect(old.end('commit')).rejects.toThrow(ProducerLost);
    await expect(old.checkOwnership(group)).rejects.toThrow(ProducerLost);
    expect(await valuesOf(where.topic)).toEqual([]);
    expect(await committedOffsets(open(), group, where.topic, 1)).toEqual([-1]);
  });

  test.each([14, 15, 16])('sending offsets waits out error %i of a coordinator that is not ready', async (code) => {
    const where = await newTopic();
    const group = randomName();
    const session = open();
    const writer = await Producer.open(session, randomName());
    const commit = intercept(await session.call((routes) => routes.coordinator('group', group)), 'TxnOffsetCommit');
    commit.mockRejectedValueOnce(createErrorFromCode(code));
    await writer.sendOffset(group, where, 7);
    await writer.end('commit');
    expect(commit).toHaveBeenCalledTimes(2);
    await until(
      'the offset is committed',
      async () => (await committedOffsets(session, group, where.topic, 1))[0] === 7,
    );
  });

  test.each([
    ['arrived', true, ['sent', 'next']],
    ['was lost', false, ['next']],
  ])(
    'after a commit without an answer that %s, a new producer goes on from what is true',
    async (_, arrives, expected) => {
      const { topic } = await newTopic();
      const id = randomName();
      const session = open();
      const writer = await Producer.open(session, id);
      await writer.send(outboxOf(topic, ['sent']));
      const coordinator = await session.call((routes) => routes.coordinator('transaction', id));
      const spy = intercept(coordinator, 'EndTxn').mockImplementation(async (send) => {
        if (arrives) await send();
        coordinator.connection.socket.destroy(new Error('cut'));
        return send();
      });
      await expect(writer.end('commit')).rejects.toThrow(ProducerLost);
      expect(spy).toHaveBeenCalledTimes(1);
      await (await Producer.open(session, id)).commit(outboxOf(topic, ['next']));
      expect(await valuesOf(topic)).toEqual(expected);
    },
  );

  test.each([90, 120])(
    'error %i, which kafkajs does not know, loses the producer and not the process',
    async (code) => {
      const { topic } = await newTopic();
      const id = randomName();
      const session = open();
      const writer = await Producer.open(session, id);
      const coordinator = await session.call((routes) => routes.coordinator('transaction', id));
      intercept(coordinator, 'EndTxn').mockRejectedValueOnce(createErrorFromCode(code));
      await expect(writer.commit(outboxOf(topic, ['value']))).rejects.toThrow(ProducerLost);
    },
  );

  test('reading goes on past batches that compaction has emptied', async () => {
    const where = await newTopic({ 'cleanup.policy': 'compact', 'segment.ms': '50', 'min.cleanable.dirty.ratio': '0' });
    const write = async (key: string, value: string) => {
      const outbox = new Outbox();
      outbox.to(where.topic).append(Buffer.from(key), Buffer.from(value));
      // The cleaner keeps each producer's last batch, with no records in it.
      await (await producer()).commit(outbox);
    };
    for (let i = 0; i < 10; i++) await write('key', String(i));
    await until('the log is compacted', async () => {
      await write('filler', '');
      return (await messagesOf(where.topic)).filter(({ key }) => String(key) === 'key').length === 1;
    });
    const fetches = [];
    for await (const { records } of new PartitionReader(open(), where, 0).until(20, 1)) {
      fetches.push(records.map(({ value }) => String(value)));
    }
    expect(fetches.flat()).toEqual(['9']);
    expect(fetches.length).toBeGreaterThanOrEqual(10);
  });

  test('the position moves past markers, so a reader reaches the end', async () => {
    const where = await newTopic();
    const writer = await producer();
    await writer.commit(outboxOf(where.topic, ['value']));
    await until('the marker is written', async () => (await offsetOf(open(), where, 'stable')) === 2);
    expect(await new PartitionReader(open(), where, 1).poll(100)).toEqual({ records: [], position: 2, stable: 2 });
  });

  test('an offset outside the log is an error, at either end', async () => {
    const where = await newTopic();
    await produceWithKafkajs(where.topic, [{ value: 'a' }, { value: 'b' }]);
    await deleteRecordsBefore(open(), where, 1);
    for (const offset of [0, 3]) {
      await expect(new PartitionReader(open(), where, offset).poll(0)).rejects.toThrow(
        new OutOfRange(where, offset, 1, 2),
      );
    }
  });

  test('members stay in the group while their tasks do nothing, keep their partitions, and a named one comes back without a rebalance', async () => {
    const groupId = randomName();
    const given = { a: [], b: [], again: [] };
    const join = (name: keyof typeof given, instanceId?: string) => {
      const session = open();
      const member = new Member(session, {
        groupId,
        topic: 'topic',
        partitions: () => 4,
        sessionTimeoutMs: 30_000,
        heartbeatMs: 200,
        instanceId,
        stored: () => [],
        onAssignment: (own) => given[name].push(own),
      });
      member.run().catch(() => undefined);
      return { member, session };
    };
    const a = join('a');
    await until('a has all', () => given.a.length);
    const b = join('b', 'replica-b');
    await until('they share', () => given.a.length === 2 && given.b.length);
    b.session.close();
    join('again', 'replica-b');
    await until('b is back', () => given.again.length);
    for (let beats = 0; beats < 2; beats++) await a.member.confirmed(AbortSignal.timeout(10_000));
    expect(given).toEqual({
      a: [
        [0, 1, 2, 3],
        [0, 1],
      ],
      b: [[2, 3]],
      again: [[2, 3]],
    });
    expect((await withAdmin((admin) => admin.describeGroups([groupId]))).groups[0].members).toHaveLength(2);
  });

  test('a batch of 150,000 records is read', async () => {
    const { topic } = await newTopic();
    const writer = await Producer.open(open(), randomName(), 'lz4');
    const outbox = outboxOf(topic, Array(150_000).fill(''));
    // Joined into one batch, which fits once it is compressed.
    const { list } = outbox.to(topic);
    const records = new Encoder();
    for (let i = 0; i < 150_000; i++) {
      records.writeVarIntBytes(
        new Encoder().writeInt8(0).writeVarInt(0).writeVarInt(i).writeVarInt(-1).writeVarInt(0).writeVarInt(0).buffer,
      );
    }
    list.splice(0, Infinity, { count: 150_000, records: { written: () => records.buffer } as never });
    await writer.commit(outbox);
    expect(await messagesOf(topic)).toHaveLength(150_000);
  });

  test('records that unpack to far more than was fetched come a part at a time', async () => {
    const where = await newTopic();
    await (
      await Producer.open(open(), randomName(), 'lz4')
    ).commit(outboxOf(where.topic, Array(100).fill(Buffer.alloc(900_000))));
    const sizes = [];
    for await (const { records } of new PartitionReader(open(), where, 0).until(100)) sizes.push(records.length);
    expect(sizes.filter(Boolean)).toEqual([38, 38, 24]);
  });

  test('an idle connection keeps no timer going', async () => {
    const where = await newTopic();
    await produceWithKafkajs(where.topic, [{ value: 'a' }], CompressionTypes.GZIP);
    const reader = new PartitionReader(open(), where, 0);
    expect((await reader.poll(0)).records).toHaveLength(1);
    const checks = jest.spyOn(RequestQueue.prototype, 'checkPendingRequests');
    await reader.poll(300);
    expect(checks).toHaveBeenCalledTimes(1);
  });

  test('a seed broker that hangs up is passed over for the next', async () => {
    const where = await newTopic();
    const dead = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
    await once(dead, 'listening');
    const address = `127.0.0.1:${(dead.address() as AddressInfo).port}`;
    for (const brokers of [
      [address, BROKERS],
      [BROKERS, address],
    ]) {
      const session = new Session({ brokers });
      expect(await offsetOf(session, where, 'end').finally(() => session.close())).toBe(0);
    }
    dead.close();
  });
});
