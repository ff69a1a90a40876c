import { setTimeout as sleep } from 'node:timers/promises';
import { total } from '../src/learn/indices';
import { stageInput } from '../src/runtime/kafka/deployment/stage-input';
import { lagOf } from '../src/runtime/kafka/deployment/status';
import { countLayout } from '../src/stages/count/definition';
import type { StageLayout } from '../src/stages/definition';
import { tokenizeLayout } from '../src/stages/tokenize/definition';
import { USUAL_REVIEWS, usualDump } from './dump';
import type { Report } from './report';
import { cpuSeconds, withRig, type Rig } from './rig';

/** Has so many replicas of one stage work off its backlog. Returns the seconds, and the processor seconds of all. */
async function workOff({ cli, session, pipeline }: Rig, stage: StageLayout, replicas: number): Promise<number[]> {
  const started = performance.now();
  const services = Array.from({ length: replicas }, () => cli.start(stage.name));
  while ((await lagOf(session, stageInput(pipeline, stage))) > 0) await sleep(250);
  const used = [(performance.now() - started) / 1000, total(services.map(cpuSeconds))];
  await cli.stopCleanly();
  return used;
}

/** What a replica adds. On few cores that shows in the reviews for each processor second, and not in the time. */
export async function replicas(report: Report): Promise<void> {
  const file = await usualDump();
  const rows: (string | number)[][] = [];
  for (const count of [1, 2, 4]) {
    await withRig(report, [], async (rig) => {
      await rig.cli.run(['ingest', file]);
      for (const stage of [tokenizeLayout, countLayout]) {
        const [seconds, cpu] = await workOff(rig, stage, count);
        rows.push([stage.name, count, seconds.toFixed(1), cpu.toFixed(1), Math.round(USUAL_REVIEWS / cpu)]);
      }
    });
  }
  report.table(['stage', 'replicas', 'seconds', 'CPU seconds', 'reviews for each CPU second'], rows);
}
