// npm run chaos [-- --seeds 15 --first-seed 1 --faults 20 --only REGEXP --sabotage no-mend|no-fencing]
//               [-- --upsert --window --classify]
// npm run chaos -- --debezium | --all-tests
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { Cluster, IMPATIENT } from '../cluster/cluster';
import { KAFKA } from '../cluster/install';
import { checkDebezium } from '../producers/debezium';
import { scratch } from '../support/cli';
import { shuffled } from '../support/random';
import { TOPIC_FAULTS } from './cluster-faults';
import { FAULTS } from './faults';
import { runScenario } from './scenario';

const text = (value?: string) => ({ type: 'string' as const, default: value });
const { values } = parseArgs({
  options: {
    'seeds': text('15'),
    'first-seed': text('1'),
    'faults': text('20'),
    'only': text(''),
    'sabotage': text(),
    'upsert': { type: 'boolean' },
    'window': { type: 'boolean' },
    'classify': { type: 'boolean' },
    'all-tests': { type: 'boolean' },
    'debezium': { type: 'boolean' },
  },
});
const WINDOW_DAYS = 8;
const scope = { upsert: values.upsert, days: values.window ? WINDOW_DAYS : undefined };
const brokersFor = (seed: number) => (seed % 3 === 0 ? 3 : 1);

/** Faults that lose a topic are slow, so each seed gets this many of them, in turn. */
const TOPIC_FAULTS_PER_SEED = 2;

/** Only --upsert gives tokenize a disk. It has no replays, and the harness's have no time for a window. */
function applies(fault: string) {
  if (fault.endsWith('state of tokenize')) return values.upsert;
  if (fault.includes('classify')) return values.classify;
  // After a reset there is no model, and lost input has no predictions.
  if (fault in TOPIC_FAULTS) return !values.classify;
  return fault !== 'replay and reset' || !(values.upsert || values.window || values.classify);
}

/** Drawn from a shuffled deck of the other kinds. A broker and classify are killed in every scenario that allows it. */
function faultsFor(seed: number) {
  const kinds = Object.keys(FAULTS).filter((name) => new RegExp(values.only!).test(name) && applies(name));
  if (!kinds.length) throw new Error(`--only matches none of: ${Object.keys(FAULTS).join(', ')}`);
  const losses = kinds.filter((name) => name in TOPIC_FAULTS);
  const others = kinds.filter((name) => !(name in TOPIC_FAULTS));
  const faults = kinds.filter((name) => name === 'kill broker' || name === 'kill classify');
  for (let i = 0; i < TOPIC_FAULTS_PER_SEED && losses.length > 0; i++) {
    faults.push(losses[(TOPIC_FAULTS_PER_SEED * seed + i) % losses.length]);
  }
  while (faults.length < Number(values.faults)) {
    faults.push(...shuffled(others.length > 0 ? others : losses, 1000 * seed + faults.length));
  }
  return shuffled(faults.slice(0, Number(values.faults)), seed);
}

async function main() {
  const seeds = Array.from({ length: Number(values.seeds) }, (_, i) => Number(values['first-seed']) + i);
  const applied = new Map<string, number>();
  for (const brokers of new Set(seeds.map(brokersFor))) {
    const cluster = await Cluster.start({ brokers, proxied: true, properties: () => IMPATIENT });
    try {
      for (const seed of seeds.filter((each) => brokersFor(each) === brokers)) {
        const faults = faultsFor(seed);
        const { reviews, cells } = await runScenario(cluster, {
          seed,
          faults,
          scope,
          sabotage: values.sabotage ? { name: values.sabotage } : undefined,
          say: (line) => console.error(`  seed ${seed}: ${line}`),
        });
        console.log(
          `seed ${seed}, ${brokers} broker(s): ${faults.length} faults, ${reviews} reviews, ${cells} counts, no difference`,
        );
        for (const fault of faults) applied.set(fault, (applied.get(fault) ?? 0) + 1);
      }
    } finally {
      await cluster.stop();
    }
  }
  console.log(
    [...applied]
      .sort()
      .map(([fault, times]) => `${fault} ×${times}`)
      .join(', '),
  );
  console.log(
    `${[...applied.values()].reduce((a, b) => a + b)} faults of ${applied.size} kinds over ${seeds.length} seeds on Kafka ${KAFKA}: no difference`,
  );
}

async function runAllTests() {
  execFileSync('npm', ['test'], { stdio: 'inherit', env: { ...process.env, TEST_SLOW: 'true' } });
}

const folder = scratch();
process.env.TEST_SCRATCH = folder;
(values.debezium ? checkDebezium() : values['all-tests'] ? runAllTests() : main())
  .then(
    () => 0,
    (error) => (console.error(error), 1),
  )
  .then((code) => {
    rmSync(folder, { recursive: true, force: true });
    process.exit(code);
  });
