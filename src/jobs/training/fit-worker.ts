import { workerData } from 'node:worker_threads';
import { RoutineHost, type Order } from '../../learn/passes/routine';
import { ROUTINES } from '../../learn/passes/routines';
import { collectGarbage } from '../../ops/garbage';
import { answerRequests } from '../../runtime/thread';
import { DiskScratch } from '../../stages/train/disk-scratch';

const host = new RoutineHost(ROUTINES, new DiskScratch(workerData as string), collectGarbage);

answerRequests((order: Order) => host.ask(order));
