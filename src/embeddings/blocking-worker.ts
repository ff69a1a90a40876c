import { workerData, type MessagePort } from 'node:worker_threads';
import { Failure, messageOf } from '../errors';
import { embed, type EmbeddingSettings } from './encoder';

export interface BlockingSetup {
  port: MessagePort;
  /** Its one number rises with each answer, and now and then while the thread lives. */
  beats: Int32Array;
}

export interface BlockingRequest {
  settings: EmbeddingSettings;
  records: string[][];
}

export type BlockingAnswer =
  { embeddings: Int8Array | undefined } | { message: string; fields?: Pick<Failure, 'code' | 'exitCode'> };

const BEAT_MS = 5000;
const { port, beats } = workerData as BlockingSetup;

function beat(): void {
  Atomics.add(beats, 0, 1);
  Atomics.notify(beats, 0);
}

async function answerTo({ settings, records }: BlockingRequest): Promise<BlockingAnswer> {
  try {
    return { embeddings: await embed(settings, records) };
  } catch (error) {
    const fields = error instanceof Failure ? { code: error.code, exitCode: error.exitCode } : undefined;
    return { message: messageOf(error), fields };
  }
}

setInterval(beat, BEAT_MS);
port.on('message', (request: BlockingRequest) => {
  void answerTo(request).then((answer) => {
    port.postMessage(answer);
    beat();
  });
});
