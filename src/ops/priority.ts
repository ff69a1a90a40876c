import { getPriority, setPriority } from 'node:os';

/** On Linux this is for the calling thread, and elsewhere for the process. One that is nicer already stays so. */
export const raiseNicenessTo = (niceness: number): void => setPriority(Math.max(getPriority(), niceness));
