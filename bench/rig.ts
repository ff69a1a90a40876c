// A broker and a pipeline whose services are separate processes. Linux only.
import { readdirSync, readFileSync } from 'node:fs';
import type { Snapshot } from '../src/formats/results';
import type { Session } from '../src/runtime/kafka/client/connection/session';
import { Deployment } from '../src/runtime/kafka/deployment/deployment';
import { snapshotOfAllInput } from '../src/runtime/kafka/deployment/status';
import { Cluster } from '../test/cluster/cluster';
import { scratch } from '../test/support/cli';
import { TestPipeline, type ServiceProcess } from '../test/support/kafka';
import type { Child } from '../test/support/process';
import type { Report } from './report';
import { ReviewStream } from './stream';

export const LONG_MS = 30 * 60_000;

export interface Rig {
  report: Report;
  cluster: Cluster;
  cli: TestPipeline;
  pipeline: Deployment;
  session: Session;
  stream: ReviewStream;
  services: Record<string, ServiceProcess>;
  stateDir: string;
}

const procFile = ({ process }: Child, name: string): string => readFileSync(`/proc/${process.pid}/${name}`, 'utf8');
export const peakMb = (child: Child): number => Number(/VmHWM:\s*(\d+)/.exec(procFile(child, 'status'))![1]) / 1024;
/** User and system time, which a stat file of /proc gives in hundredths. */
const cpuSecondsIn = (stat: string): number =>
  stat
    .split(') ')[1]
    .split(' ')
    .slice(11, 13)
    .reduce((sum, ticks) => sum + Number(ticks) / 100, 0);
export const cpuSeconds = (child: Child): number => cpuSecondsIn(procFile(child, 'stat'));

/** The processor time of the thread in which the broker compacts topics. Linux keeps 15 characters of its name. */
export function logCleanerSeconds({ nodes: [broker] }: Cluster): number {
  const child = broker.child!;
  const stats = readdirSync(`/proc/${child.process.pid}/task`).flatMap((id) => {
    try {
      return [procFile(child, `task/${id}/stat`)];
    } catch {
      // The thread has just ended.
      return [];
    }
  });
  return cpuSecondsIn(stats.find((stat) => stat.includes('(kafka-log-clean)'))!);
}

/** The time for which the host of a virtual machine has kept its cores waiting. It is the eighth number of /proc/stat. */
export const stolenSeconds = (): number => Number(readFileSync('/proc/stat', 'utf8').split(/\s+/)[8]) / 100;

export const allCounted = async ({ session, pipeline: deployment }: Rig): Promise<Snapshot> =>
  (await snapshotOfAllInput(session, deployment, AbortSignal.timeout(LONG_MS)))!;

export async function withRig(report: Report, setupFlags: string[], work: (rig: Rig) => Promise<void>): Promise<void> {
  const cluster = await Cluster.start({ optimise: true });
  const cli = new TestPipeline(cluster.brokers, cluster.registry);
  await cli.run(['setup', ...setupFlags]);
  const access = { kafka: { brokers: [cluster.brokers] }, prefix: cli.prefix, connectTimeoutMs: 10_000 };
  const pipeline = await Deployment.open(access);
  const session = pipeline.session();
  try {
    await work({
      report,
      cluster,
      cli,
      pipeline,
      session,
      stream: new ReviewStream(),
      services: {},
      stateDir: scratch(),
    });
  } finally {
    session.close();
    await cli.stop();
    await cluster.stop();
  }
}
