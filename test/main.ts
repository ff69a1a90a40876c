// npm test: jest, with one broker and one registry for all tests that need them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { Cluster, IMPATIENT } from './cluster/cluster';
import { missingTool } from './cluster/install';
import { ROOT, scratch } from './support/cli';

/** A run of a few files that have no use for a broker need not wait for one. */
function needsKafka(args: string[]) {
  const tests = readdirSync(__dirname, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.test.ts'))
    .map((name) => path.join('test', name));
  const chosen = tests.filter((name) => args.some((arg) => name.includes(arg)));
  return (chosen.length ? chosen : tests).some((name) =>
    readFileSync(path.join(ROOT, name), 'utf8').includes('describeKafka'),
  );
}

async function main(args: string[]) {
  const env: NodeJS.ProcessEnv = { ...process.env, TEST_SCRATCH: scratch() };
  const wanted = !env.TEST_BROKERS && needsKafka(args);
  const missing = wanted ? missingTool() : undefined;
  const cluster = wanted && !missing ? await Cluster.start({ properties: () => IMPATIENT }) : undefined;
  if (cluster) Object.assign(env, { TEST_BROKERS: cluster.brokers, TEST_REGISTRY: cluster.registry });
  if (missing) env.TEST_NO_KAFKA = missing;
  // The tests must not inherit the flags of the user's own pipeline.
  for (const name of Object.keys(env)) {
    if (name.startsWith('CHISTREAM_') && !['CHISTREAM_SHARED', 'CHISTREAM_CACHE'].includes(name)) delete env[name];
  }
  const jest = spawn(process.execPath, [path.join(ROOT, 'node_modules/jest/bin/jest.js'), ...args], {
    cwd: ROOT,
    env,
    stdio: 'inherit',
  });
  process.on('SIGINT', () => jest.kill('SIGINT')).on('SIGTERM', () => jest.kill());
  const [code] = await once(jest, 'exit');
  await cluster?.stop();
  rmSync(env.TEST_SCRATCH!, { recursive: true, force: true });
  return code ?? 1;
}

void main(process.argv.slice(2)).then((code) => process.exit(code));
