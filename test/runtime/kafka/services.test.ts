// What users of other stream processors report most, each on the real services.
import { cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { RELEASE } from '../../../src/release';
import { deleteRecordsBefore, offsetOf } from '../../../src/runtime/kafka/client/offsets';
import { BIN, chistream, jsonLines, scratch, scratchFile } from '../../support/cli';
import { cellsIn, differences } from '../../support/counts';
import { describeKafka, ServiceProcess, TestPipeline } from '../../support/kafka';
import { CLASSIC, PlainCounts, readJson, topOf } from '../../support/reference';
import { madeUpReviews, wordFor } from '../../support/reviews';
import { slowTest } from '../../support/slow';
import { messagesOf, produceWithKafkajs, storeOf, withAdmin, withSession } from '../../support/topics';
import { until } from '../../support/wait';

const QUICK = ['--session-timeout', '3000', '--commit-interval', '50'];

describeKafka('the services', () => {
  let pipeline: TestPipeline;
  let plain: PlainCounts;
  let seed = 0;
  afterEach(() => pipeline.stop());

  async function setup(partitions = 2, flags: string[] = []) {
    pipeline = new TestPipeline();
    plain = new PlainCounts();
    await pipeline.run([
      'setup',
      '--partitions',
      String(partitions),
      '--top',
      '10',
      '--no-train',
      ...CLASSIC,
      ...flags,
    ]);
  }
  async function ingest(reviews = madeUpReviews(600, 4, ++seed)) {
    plain.add(reviews);
    await pipeline.run(['ingest', scratchFile('reviews.jsonl', jsonLines(reviews))]);
  }
  const start = (stage: string, flags: string[] = []) => pipeline.start(stage, [...QUICK, ...flags]);
  const startAll = (stateDir = scratch()) => ({
    tokenize: start('tokenize'),
    count: start('count', ['--state-dir', stateDir]),
    compact: start('compact'),
  });
  async function expectExact(partitions = 2) {
    expect(topOf(await pipeline.snapshot())).toEqual(plain.top(10));
    const stores = await Promise.all(
      Array.from({ length: partitions }, (_, shard) => storeOf(`${pipeline.prefix}.count-changelog`, shard)),
    );
    expect(differences(await cellsIn(stores), plain.cells)).toEqual([]);
  }
  const restored = async (service: ServiceProcess) =>
    (await service.ready()).metric('chistream_restored_records_total');

  test('they answer their routes, bring the lag to zero on transactional topics, and stop cleanly', async () => {
    await setup();
    const services = Object.values(startAll());
    await ingest();
    await expectExact();
    await until('no lag is left', async () =>
      Object.values(JSON.parse((await pipeline.run(['status', '--json'])).stdout).lag).every((lag) => lag === 0),
    );
    const { stdout } = await pipeline.run(['status']);
    expect(stdout).toMatch(/tokenize 0, count 0.*\n.*600 reviews/);
    expect(stdout).toContain(`:${services[0].process.pid} (${RELEASE.version})`);
    expect(await services[0].metric('chistream_records_total')).toBe(600);
    for (const service of services) {
      expect((await service.get('/healthz')).status).toBe(200);
      expect((await service.get('/readyz')).status).toBe(200);
      expect(await service.metric('chistream_lag_offsets')).toBe(0);
      expect(await service.metric('chistream_commit_duration_seconds_count')).toBeGreaterThan(0);
      expect(await service.stop()).toBe(0);
      expect(
        service.output
          .trim()
          .split('\n')
          .map((line) => JSON.parse(line).level),
      ).not.toContain('error');
    }
    const groups = await withAdmin((admin) => admin.describeGroups([`${pipeline.prefix}.count`]));
    expect(groups.groups[0].members).toEqual([]);
  });

  test('run publishes one ranking for each shard, the services go on from it, and run from them', async () => {
    await setup();
    const run = async () => {
      const reviews = madeUpReviews(3000, 4, ++seed);
      const out = scratch();
      plain.add(reviews);
      await pipeline.run(['run', scratchFile('reviews.jsonl', jsonLines(reviews)), '--no-train', '--out', out]);
      expect(topOf(out)).toEqual(plain.top(10));
    };
    await run();
    expect(await messagesOf(pipeline.topic('shard-tops'))).toHaveLength(2);

    startAll();
    await ingest(madeUpReviews(8, 4, ++seed));
    await expectExact();
    await pipeline.stopCleanly();
    await run();
  });

  test('after a kill the counts are right, and a replica with its disk reads only what it missed', async () => {
    await setup();
    const stateDir = scratch();
    const oldDisk = scratch();
    const { tokenize, count } = startAll(stateDir);
    await ingest(madeUpReviews(5000));
    await expectExact();
    await Promise.all([tokenize.stop('SIGKILL'), count.stop('SIGKILL')]);
    cpSync(stateDir, oldDisk, { recursive: true });
    const logged = async () =>
      (await Promise.all([0, 1].map((shard) => messagesOf(`${pipeline.prefix}.count-changelog`, shard)))).flat().length;
    const before = await logged();
    start('tokenize');
    const again = start('count', ['--state-dir', stateDir]);
    expect(await restored(again)).toBe(0);
    await ingest(madeUpReviews(8, 4, 99));
    await expectExact();
    await again.stop();

    const missed = (await logged()) - before;
    expect(missed).toBeGreaterThan(0);
    expect(await restored(start('count', ['--state-dir', oldDisk]))).toBe(missed);
    await ingest();
    await expectExact();
  });

  test.each([
    ['lost', (folder: string) => rmSync(folder, { recursive: true })],
    [
      'corrupt',
      (folder: string) => readdirSync(folder).forEach((name) => writeFileSync(path.join(folder, name), 'garbage\n')),
    ],
  ])('a %s store is restored from a changelog that the broker has compacted', async (_, damage) => {
    await setup(1);
    const stateDir = scratch();
    const name = `${pipeline.prefix}.count-changelog`;
    const configEntries = Object.entries({
      'cleanup.policy': 'compact',
      'segment.ms': '50',
      'min.cleanable.dirty.ratio': '0',
      'delete.retention.ms': '0',
    });
    await withAdmin((admin) =>
      admin.alterConfigs({
        validateOnly: false,
        resources: [{ type: 2, name, configEntries: configEntries.map(([key, value]) => ({ name: key, value })) }],
      }),
    );
    const { count } = startAll(stateDir);
    let first: number | undefined;
    await until('the cleaner has removed records', async () => {
      await ingest();
      await pipeline.snapshot();
      // Every commit replaces the totals.
      const { offset } = (await messagesOf(name)).find(({ key }) => String(key) === 'm')!;
      first ??= offset;
      return offset > first;
    });
    await count.stop('SIGKILL');
    damage(path.join(stateDir, `${pipeline.prefix}.count/0`));
    expect(await restored(start('count', ['--state-dir', stateDir]))).toBeGreaterThan(plain.cells.size);
    await ingest();
    await expectExact(1);
  });

  test('a task commits while a message lacks a part, and after a kill counts that message and the others once', async () => {
    await setup(1);
    const { tokenize } = startAll();
    const [split, whole] = madeUpReviews(2, 2).map((review) => ({ review, json: JSON.stringify(review) }));
    const produce = (messages) => produceWithKafkajs(`${pipeline.prefix}.reviews`, messages);
    await produce([
      { key: 'k', value: split.json.slice(0, 9), headers: { 'chistream.part': '0/2/id' } },
      { value: whole.json },
    ]);
    plain.add([whole.review]);
    await ingest();
    await expectExact(1);

    await tokenize.stop('SIGKILL');
    await produce([{ key: 'k#1', value: split.json.slice(9), headers: { 'chistream.part': '1/2/id' } }]);
    plain.add([split.review]);
    start('tokenize');
    await expectExact(1);
  });

  slowTest('the rows that a backlog leaves are written without further input', async () => {
    await setup(1);
    startAll();
    await ingest([
      ...madeUpReviews(8),
      { category: 'long', reviewText: Array.from({ length: 40_000 }, (_, i) => wordFor(i)).join(' ') },
    ]);
    const written = async () =>
      (await messagesOf(`${pipeline.prefix}.count-changelog`)).filter(({ key }) => String(key).startsWith('t')).length;
    await until('few rows wait', async () => (await written()) >= plain.cells.size - 16_384);
    await expectExact(1);
  });

  test('a restore reports its progress, and fails readiness but not liveness', async () => {
    await setup(1);
    const { count } = startAll();
    await ingest();
    await pipeline.snapshot();
    await count.stop();
    const held = pipeline.start('count', QUICK, {
      NODE_OPTIONS: `--require ${path.join(__dirname, '../../chaos/sabotage.js')}`,
      SABOTAGE: 'hold-restore',
    });
    await held.until('it restores', async () => (await held.metric('chistream_restore_remaining_offsets')) > 1000);
    expect(await held.get('/readyz')).toEqual({ status: 503, text: 'partition 0 is restoring\n' });
    expect((await held.get('/healthz')).status).toBe(200);
    held.process.kill('SIGUSR2');
    expect(await (await held.ready()).metric('chistream_restore_remaining_offsets')).toBe(0);
  });

  slowTest(
    'scaling moves only what it must, frees the lock of a store that moves, and queries work meanwhile',
    async () => {
      await setup(4);
      const stateDir = scratch();
      const { count: first } = startAll(stateDir);
      await ingest();
      await pipeline.snapshot();
      const second = start('count', ['--state-dir', stateDir]);
      const out = scratch();
      await pipeline.run(['snapshot', '--out', out]);
      expect(topOf(out)).toEqual(plain.top(10));
      expect(await restored(second)).toBe(0);
      expect(first.partitions).toEqual([0, 1]);
      expect(second.partitions).toEqual([2, 3]);
      expect(first.logged('restored')).toHaveLength(4);
      await ingest();
      await expectExact(4);
      await second.stop();
      await ingest();
      await expectExact(4);
      expect(await restored(first)).toBe(0);
    },
  );

  slowTest('a paused owner that wakes up cannot commit', async () => {
    await setup(1);
    const { tokenize, count } = startAll();
    await ingest();
    await pipeline.snapshot();
    for (const service of [tokenize, count]) service.process.kill('SIGSTOP');
    const successors = [start('tokenize'), start('count')];
    await ingest();
    await expectExact(1);
    for (const service of [tokenize, count]) service.process.kill('SIGCONT');
    await until('both have rejoined', () => [tokenize, count].every((service) => service.partitions!.length === 0));
    expect(tokenize.logged('restarting from the last commit')).toHaveLength(1);
    await Promise.all(successors.map((service) => service.stop()));
    await ingest();
    await expectExact(1);
  });

  test('input lost to retention stops the service with cause and remedy, and a reset counts what remains', async () => {
    await setup(1);
    const stateDir = scratch();
    const services = startAll(stateDir);
    await ingest();
    await pipeline.snapshot();
    expect(await chistream(['reset', ...pipeline.flags, '--yes'])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/still have members/),
    });
    await Promise.all(Object.values(services).map((service) => service.stop()));
    await ingest();
    const input = { topic: `${pipeline.prefix}.reviews`, partition: 0 };
    await withSession(async (session) => deleteRecordsBefore(session, input, await offsetOf(session, input, 'end')));
    plain = new PlainCounts();
    await ingest();

    const tokenize = start('tokenize');
    expect(await tokenize.exited).toBe(1);
    expect(tokenize.output).toMatch(/deleted before they were read.*retention.*chistream reset/);
    await pipeline.run(['reset', '--yes']);
    startAll(stateDir);
    await expectExact(1);
  });

  test('group offsets that are moved or lost change nothing', async () => {
    await setup(1);
    const { tokenize } = startAll();
    await ingest();
    await pipeline.snapshot();
    await tokenize.stop();
    await withAdmin((admin) => admin.deleteGroups([`${pipeline.prefix}.tokenize`]));
    start('tokenize');
    await ingest();
    await expectExact(1);
  });

  slowTest('a changed partition count stops running services and new ones, and a reset adopts it', async () => {
    await setup(2);
    const services = Object.values(startAll());
    await ingest();
    await pipeline.snapshot();
    await withAdmin((admin) =>
      admin.createPartitions({ topicPartitions: [{ topic: `${pipeline.prefix}.reviews`, count: 3 }] }),
    );
    expect(await Promise.all(services.map(({ exited }) => exited))).toEqual([1, 1, 1]);
    const late = start('count');
    expect(await late.exited).toBe(1);
    for (const { output } of [...services, late]) expect(output).toMatch(/has changed from 2 to 3.*chistream reset/);
    await pipeline.run(['reset', '--yes']);
    startAll();
    await ingest();
    await expectExact(3);
  });

  slowTest('a disk that takes no more stops the service with cause and remedy, and nothing is lost', async () => {
    await setup(1);
    const stateDir = scratch();
    start('tokenize');
    start('compact');
    await ingest([
      ...madeUpReviews(100),
      { category: 'category 0', reviewText: Array.from({ length: 100_000 }, (_, i) => wordFor(i)).join(' ') },
    ]);
    // A limit on the size of files makes writes fail as on a full disk, and needs no privileges.
    const limited = new ServiceProcess('sh', [
      '-c',
      'ulimit -f 400; exec "$@"',
      'sh',
      process.execPath,
      BIN,
      'count',
      ...pipeline.flags,
      '--state-dir',
      stateDir,
    ]);
    pipeline.services.push(limited);
    expect(await limited.exited).toBe(1);
    expect(limited.output).toMatch(/the disk of .* is full .* Free some space/);
    start('count', ['--state-dir', stateDir]);
    await ingest();
    await expectExact(1);
  });

  slowTest(
    'with 1,000 categories, deltas and snapshots of several megabytes pass a broker with default limits',
    async () => {
      await setup(1, ['--top', '75']);
      const reviews = Array.from({ length: 2000 }, (_, i) => ({
        category: `c${i % 1000}`,
        reviewText: Array.from({ length: 80 }, (_, j) => wordFor(80 * i + j)).join(' '),
      }));
      await ingest(reviews);
      startAll();
      const { categories } = readJson(await pipeline.snapshot(), 'snapshot.json');
      expect(categories.map(({ terms }) => terms.length)).toEqual(Array(1000).fill(75));
      expect(differences(await cellsIn([await storeOf(`${pipeline.prefix}.count-changelog`, 0)]), plain.cells)).toEqual(
        [],
      );
      expect((await messagesOf(`${pipeline.prefix}.snapshots`)).at(-1).value.length).toBeGreaterThan(1 << 20);
    },
  );
});
