// The runtime has never heard of this stage, its source or its sink.
import pino from 'pino';
import { planForService } from '../../../src/config/memory-plan';
import { Metrics } from '../../../src/ops/metrics';
import { Deployment } from '../../../src/runtime/kafka/deployment/deployment';
import { wire } from '../../../src/runtime/kafka/routes/open-route';
import { Service } from '../../../src/runtime/kafka/tasks/service';
import { type Source, type StageDefinition, USUAL_COMMITS } from '../../../src/stages/definition';
import { type Output, Sink } from '../../../src/stages/stage';
import { countingPipeline } from '../../support/counting';
import { BROKERS, describeKafka } from '../../support/kafka';
import { recordsOf } from '../../support/predictions';
import { createTopic, produceWithKafkajs, randomName } from '../../support/topics';
import { until } from '../../support/wait';

function lengthStage(
  from: string,
  lengths: Sink<{ length: number }>,
  faults: Sink<{ code: string }>,
): StageDefinition<Source> {
  return {
    name: 'measure',
    input: { topic: from, fields: { textFields: ['note'], unlabelled: true } },
    sinks: [lengths, faults],
    purgesInput: false,
    commits: USUAL_COMMITS,
    memory: (plan) => plan.others,
    start:
      () =>
      async ({ partition }) => {
        const outputs: Output[] = [];
        return {
          commitWish: 'usual',
          process(records) {
            for (const record of records) {
              if ('error' in record) outputs.push(faults.record(record.key, { code: record.error.code }, partition));
              else outputs.push(lengths.record(record.key, { length: record.review.texts[0].length }, partition));
            }
          },
          flush: async () => ({ outputs: outputs.splice(0), changes: [] }),
        };
      },
  };
}

describeKafka('a stage with a source and sinks of its own', () => {
  test('gets each record once, through a restart, and appears in status', async () => {
    const pipeline = await countingPipeline();
    const [from, lengths, faults] = [0, 1, 2].map(randomName);
    await createTopic(from, {}, 2);
    const written = async (topic: string) => (await recordsOf(topic)).map(({ key, value }) => `${key} ${value}`).sort();

    async function runUntil(count: number) {
      const access = { kafka: { brokers: [BROKERS] }, prefix: pipeline.prefix, connectTimeoutMs: 10_000 };
      const wiring = await wire(
        await Deployment.open(access, false, jest.fn()),
        lengthStage(from, new Sink(lengths), new Sink(faults)),
      );
      const options = {
        commitMs: 50,
        sessionTimeoutMs: 6000,
        heartbeatMs: 200,
        plan: planForService(256),
        stateDir: '',
      };
      const stop = new AbortController();
      const running = new Service(wiring, options, new Metrics(), pino({ level: 'silent' })).run(stop.signal);
      await until(
        'all is written',
        async () => (await written(lengths)).length >= count && (await written(faults)).length > 0,
      );
      stop.abort();
      await running;
    }

    await produceWithKafkajs(from, [
      { key: 'a', value: '{"note": "four"}' },
      { key: 'b', value: '{"no' },
    ]);
    await runUntil(1);
    await produceWithKafkajs(from, [{ key: 'a', value: '{"note": "no"}' }]);
    await runUntil(2);
    expect(await written(lengths)).toEqual(['a {"length":2}', 'a {"length":4}']);
    expect(await written(faults)).toEqual(['b {"code":"bad-json"}']);
    expect((await pipeline.run(['status'])).stdout).toMatch(
      new RegExp(`measure +${from} to .*: lag 0; no replica is running`),
    );
  });
});
