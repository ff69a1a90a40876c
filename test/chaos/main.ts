// npm run chaos: the checks that are too long for npm test.
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { Command } from 'commander';
import { Cluster, IMPATIENT } from '../cluster/cluster';
import { KAFKA } from '../cluster/install';
import { checkDebezium } from '../producers/debezium';
import { scratch } from '../support/cli';
import { shuffled } from '../support/random';
import { TOPIC_FAULTS } from './cluster-faults';
import { FAULTS } from './faults';
import { runScenario } from './scenario';

const program = new Command('npm run chaos --')
  .description('Runs the combination test on all its seeds, and then the fault harness. A flag chooses one check.')
  .option('--combinations [SEEDS]', 'only the combination test, on all seeds or on some, such as 7,12 or 201-400')
  .option('--all-tests', 'all tests, with the slow ones')
  .option('--debezium', 'count a PostgreSQL table through Kafka Connect')
  .optionsGroup('Only the fault harness:')
  .option('--seeds <N>', 'how many scenarios', '15')
  .option('--first-seed <N>', 'the seed of the first', '1')
  .option('--faults <N>', 'the faults in each', '20')
  .option('--only <REGEXP>', 'only the faults whose names match', '')
  .option('--upsert', 'with corrections and deletions')
  .option('--window', 'with a window')
  .option('--trend', 'with rising terms')
  .option('--multi-label', 'with several labels for a review')
  .option('--classify', 'with classify')
  .option('--sabotage <NAME>', 'no-mend or no-fencing: break the product, to see the harness fail')
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2));
const values = program.parse().opts();

const WINDOW_DAYS = 8;
const TREND_DAYS = 2;
const scope = {
  upsert: values.upsert,
  multiLabel: values.multiLabel,
  days: values.window ? WINDOW_DAYS : undefined,
  recentDays: values.trend ? TREND_DAYS : undefined,
};
const brokersFor = (seed: number) => (seed % 3 === 0 ? 3 : 1);

/** Faults that lose a topic are slow, so each seed gets this many of them, in turn. */
const TOPIC_FAULTS_PER_SEED = 2;

/** Only --upsert gives tokenize a disk. It has no replays, and the harness's have no times. */
function applies(fault: string) {
  if (fault.endsWith('state of tokenize')) return values.upsert;
  if (fault.includes('classify')) return values.classify;
  // After a reset there is no model, and lost input has no predictions.
  if (fault in TOPIC_FAULTS) return !values.classify;
  return fault !== 'replay and reset' || !(values.upsert || values.window || values.trend || values.classify);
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

async function runFaultHarness() {
  const seeds = Array.from({ length: Number(values.seeds) }, (_, i) => Number(values.firstSeed) + i);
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

function runTests(args: string[], env: NodeJS.ProcessEnv) {
  const { status } = spawnSync('npm', ['test', '--', ...args], { stdio: 'inherit', env: { ...process.env, ...env } });
  if (status !== 0) throw new Error('the tests above have failed');
}

function runCombinations(seeds: string | true = true) {
  runTests(['test/combinations', '--verbose'], { TEST_COMBINATIONS: seeds === true ? 'all' : seeds });
}

async function main() {
  if (values.debezium) return checkDebezium();
  if (values.allTests) return runTests([], { TEST_SLOW: 'true' });
  if (values.combinations) return runCombinations(values.combinations);
  if (process.argv.length <= 2) runCombinations();
  return runFaultHarness();
}

const folder = scratch();
process.env.TEST_SCRATCH = folder;
main()
  .then(
    () => 0,
    (error) => (console.error(error), 1),
  )
  .then((code) => {
    rmSync(folder, { recursive: true, force: true });
    process.exit(code);
  });
