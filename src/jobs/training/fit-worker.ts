import { workerData } from 'node:worker_threads';
import { RoutineHost, type Order } from '../../learn/passes/routine';
import { ROUTINES } from '../../learn/passes/routines';
import { collectGarbage } from '../../ops/garbage';
import { raiseNicenessOfThread } from '../../ops/priority';
import { answerRequests } from '../../runtime/thread';
import { DiskScratch } from '../../stages/train/disk-scratch';

export interface FitThreadSetup {
  scratchDir: string;
  niceness?: number;
}

const { scratchDir, niceness } = workerData as FitThreadSetup;
if (niceness !== undefined) raiseNicenessOfThread(niceness);

const host = new RoutineHost(ROUTINES, new DiskScratch(scratchDir), collectGarbage);

answerRequests((order: Order) => host.ask(order));
