import path from 'node:path';
import { threadsWithin } from '../../config/memory-plan';
import { threadsFrom } from '../../config/resources';
import type { FitProgress } from '../../learn/fitting/progress';
import type { Order } from '../../learn/passes/routine';
import { collectGarbage } from '../../ops/garbage';
import { describeTimeLeft, type Progress } from '../../ops/progress';
import { Thread } from '../../runtime/thread';
import type { TrainerHost } from '../../stages/train/trainer';
import type { FitThreadSetup } from './fit-worker';

/** The threads for the fits of a command. */
export function trainerThreads(
  values: { threads?: number; memory: number },
  niceness?: number,
): TrainerHost['threads'] {
  const count = threadsWithin(values.memory, threadsFrom(values), 'fitting');
  const script = path.join(__dirname, 'fit-worker.js');
  const startThread = (setup: FitThreadSetup): Thread<Order, unknown> => new Thread(script, setup);
  return {
    start: (scratchDir) => Array.from({ length: count }, () => startThread({ scratchDir, niceness })),
    collect: collectGarbage,
  };
}

/** For a command that shows how far its fits have come on stderr. */
export function commandHost(values: { threads?: number; memory: number }, progress: Progress): TrainerHost {
  const describe = ({ step, share, secondsLeft }: FitProgress): string =>
    `training, ${Math.floor(100 * share)}%: ${step}${describeTimeLeft(secondsLeft)}`;
  return { threads: trainerThreads(values), onProgress: (now) => progress.show(() => describe(now)) };
}
