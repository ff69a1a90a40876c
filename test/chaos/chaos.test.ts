import { Cluster, IMPATIENT } from '../cluster/cluster';
import { BROKERS, describeKafka, REGISTRY } from '../support/kafka';
import { RUNS_SLOW_TESTS } from '../support/slow';
import { describeWith } from '../support/tools';
import { runScenario } from './scenario';

const MINUTES = 60_000;

describeKafka('the fault harness', () =>
  describeWith(['kcat'], 'on a real broker', () => {
    const shared = { brokers: BROKERS, registry: REGISTRY };

    test(
      'every count is exact after a crash at each step of a commit, and after a short run of other faults',
      async () => {
        const crashes = ['send', 'offset', 'commit', 'store'].map((step) => `crash count after ${step}`);
        const others = ['crash tokenize after commit', 'crash train after send', 'kill ingest', 'overlapping aborts'];
        const slow = ['pause tokenize', 'corrupt state of count', 'kill broker', 'cut connections', 'quota'];
        // The other tests' broker must stay up.
        const cluster = await Cluster.start({ registry: false, proxied: true, properties: () => IMPATIENT });
        cluster.registry = REGISTRY;
        const { cells } = await runScenario(cluster, {
          seed: 1,
          scope: { recentDays: 2, multiLabel: true },
          faults: ['lose a table of count', ...crashes, ...others, ...(RUNS_SLOW_TESTS ? slow : [])],
        }).finally(() => cluster.stop());
        expect(cells).toBeGreaterThan(5000);
      },
      6 * MINUTES,
    );

    test(
      "it fails with kafkajs's own filter of aborted records",
      async () => {
        const faults = ['overlapping aborts'];
        const sabotage = { name: 'no-mend', stage: 'tokenize' };
        await expect(runScenario(shared, { seed: 1, faults, sabotage })).rejects.toThrow(/counts differ/);
      },
      3 * MINUTES,
    );

    test(
      'it fails without fencing',
      async () => {
        const faults = Array(4).fill('pause tokenize');
        const sabotage = { name: 'no-fencing', stage: 'tokenize' };
        await expect(runScenario(shared, { seed: 1, faults, sabotage })).rejects.toThrow(/counted twice/);
      },
      3 * MINUTES,
    );
  }),
);
