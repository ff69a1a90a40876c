import { parentPort, Worker, type TransferListItem } from 'node:worker_threads';
import { Failure } from '../errors';
import { StoreCorrupt } from '../store/store';

/** Cloning an error keeps its message, stack and cause, but neither its class nor its other fields. */
interface Failed {
  error: Error;
  /** Of a Failure. */
  fields?: Pick<Failure, 'code' | 'exitCode'>;
  isStoreCorrupt: boolean;
}

type Reply<T> = { id: number } & ({ value: T } | Failed);

function failed(error: Error): Failed {
  const fields = error instanceof Failure ? { code: error.code, exitCode: error.exitCode } : undefined;
  return { error, fields, isStoreCorrupt: error instanceof StoreCorrupt };
}

function revive({ error, fields, isStoreCorrupt }: Failed): Error {
  if (isStoreCorrupt) return new StoreCorrupt(error.message, { cause: error.cause });
  return fields ? Object.assign(new Failure(error.message, { cause: error.cause }), fields) : error;
}

/** A worker thread that answers requests. Its script calls `answerRequests`. */
export class Thread<Request, Answer> {
  private readonly worker: Worker;
  private readonly waiting = new Map<number, { resolve(answer: Answer): void; reject(error: Error): void }>();
  private nextId = 0;
  /** Why the thread has ended. No request is answered after that. */
  private end?: Error;

  constructor(script: string, workerData: unknown) {
    // Nearly all that a stage allocates dies with its batch. A larger young generation measures no faster.
    this.worker = new Worker(script, { workerData, resourceLimits: { maxYoungGenerationSizeMb: 24 } });
    this.worker.on('message', (reply: Reply<Answer>) => {
      if ('error' in reply) this.waiting.get(reply.id)!.reject(revive(reply));
      else this.waiting.get(reply.id)!.resolve(reply.value);
      this.waiting.delete(reply.id);
    });
    const onEnd = (reason: string, cause?: unknown): void => {
      this.end ??= new Failure(`a worker thread has ended: ${reason}`, { cause });
      for (const { reject } of this.waiting.values()) reject(this.end);
    };
    this.worker.on('error', (error: NodeJS.ErrnoException) =>
      onEnd(
        error.code === 'ERR_WORKER_OUT_OF_MEMORY'
          ? `${error.message}. Lower --memory.`
          : (error.stack ?? String(error)),
        error,
      ),
    );
    this.worker.on('messageerror', (error) => onEnd(error.message, error));
    this.worker.on('exit', (code) => onEnd(`it exited with status ${code}`));
  }

  /** The requests not yet answered. */
  get load(): number {
    return this.waiting.size;
  }

  ask(request: Request, transfer: TransferListItem[] = []): Promise<Answer> {
    const id = this.nextId++;
    this.worker.postMessage({ id, request }, transfer);
    const answer = new Promise<Answer>((resolve, reject) => {
      if (this.end) reject(this.end);
      else this.waiting.set(id, { resolve, reject });
    });
    // The caller may be waiting for something else when it fails.
    answer.catch(() => undefined);
    return answer;
  }

  async close(): Promise<void> {
    await this.worker.terminate();
  }
}

/** `transferablesOf` names the memory of an answer that can be handed over without a copy. */
export function answerRequests<Request, Answer>(
  answer: (request: Request) => Promise<Answer>,
  transferablesOf?: (answer: Answer) => TransferListItem[],
): void {
  parentPort!.on('message', ({ id, request }: { id: number; request: Request }) => {
    answer(request).then(
      (value) => parentPort!.postMessage({ id, value }, transferablesOf?.(value)),
      (error: Error) => parentPort!.postMessage({ id, ...failed(error) }),
    );
  });
}
