// npm run bench [-- NAME... --rounds 3 --millions 10]. docs/benchmarks.md has the method.
import { existsSync, rmSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { scratch } from '../test/support/cli';
import { shared } from '../test/support/shared';
import { embedded, kafka, packed } from './counting';
import { drift } from './drift';
import { explorer } from './explorer';
import { checkLabels, embeddingSpeed, familiar, fewLabels, suggest } from './few-labels';
import { fullRun, fullServices } from './full-size';
import { catalogue, grid, news, papers, train } from './learning';
import { live } from './live';
import { multiLabel } from './multi-label';
import { dump, order } from './order';
import { classify, predict } from './predicting';
import { quota } from './quota';
import { release } from './release';
import { replicas } from './replicas';
import { Report } from './report';
import { busy, recovery, services } from './services';
import { shapes, shapesInServices, shapesOverKafka } from './shapes';
import { terms } from './terms';
import { burst, trend } from './trends';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '3' }, millions: { type: 'string' } },
});
const millions = values.millions === undefined ? undefined : Number(values.millions);
const BENCHMARKS = {
  embedded,
  packed,
  kafka,
  train,
  order,
  dump,
  drift,
  shapes,
  'shapes-kafka': shapesOverKafka,
  'shapes-services': shapesInServices,
  predict,
  classify,
  grid,
  news,
  papers,
  catalogue,
  trend,
  burst,
  terms,
  'few-labels': fewLabels,
  'multi-label': multiLabel,
  explorer,
  familiar,
  suggest,
  'check-labels': checkLabels,
  'embedding-speed': embeddingSpeed,
  quota,
  release,
  live,
  recovery,
  'services': (report: Report) => services(report, millions ?? 10),
  'busy': (report: Report) => busy(report, millions ?? 10),
  replicas,
  'full-run': (report: Report) => fullRun(report, millions),
  'full-services': (report: Report) => fullServices(report, millions),
};

async function main(): Promise<number> {
  const names = (positionals.length ? positionals : ['embedded', 'kafka', 'train']) as (keyof typeof BENCHMARKS)[];
  if (names.some((name) => !(name in BENCHMARKS))) {
    throw new Error(`the benchmarks are ${Object.keys(BENCHMARKS).join(', ')}`);
  }
  if (
    names.some((name) => !['services', 'busy', 'live', 'burst', 'recovery', 'catalogue', 'explorer'].includes(name)) &&
    !existsSync(shared('peers'))
  ) {
    throw new Error('this needs the shared data and peers; set CHISTREAM_SHARED to their folder');
  }
  const report = new Report();
  console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}`);
  for (const name of names) {
    report.heading(name);
    await BENCHMARKS[name](report, Number(values.rounds));
  }
  console.log(report.missed.length ? `\nMissed: ${report.missed.join('; ')}` : '\nEvery target is met.');
  return report.missed.length ? 1 : 0;
}

const folder = scratch();
process.env.TEST_SCRATCH = folder;
void main()
  .catch((error: Error) => (console.error(`npm run bench: ${error.message}`), 1))
  .then((code) => {
    rmSync(folder, { recursive: true, force: true });
    process.exit(code);
  });
