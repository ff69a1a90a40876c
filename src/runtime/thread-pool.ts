import type { Thread } from './thread';

/**
 * Threads that do the same work. A further one is started only when the others fall behind: for a small input it costs
 * more than it saves.
 */
export class ThreadPool<Request, Answer> {
  readonly threads: Thread<Request, Answer>[] = [];

  /** A thread has fallen behind when `backlog` requests wait for it. The first one starts at once. */
  constructor(
    private readonly size: number,
    private readonly backlog: number,
    private readonly startThread: (index: number) => Thread<Request, Answer>,
  ) {
    this.threads.push(startThread(0));
  }

  idlest(): Thread<Request, Answer> {
    const { threads } = this;
    const allAreBehind = threads.every(({ load }) => load >= this.backlog);
    if (allAreBehind && threads.length < this.size) threads.push(this.startThread(threads.length));
    return threads.reduce((a, b) => (b.load < a.load ? b : a));
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.close()));
  }
}
