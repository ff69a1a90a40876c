import path from 'node:path';
import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from 'node:worker_threads';
import { Failure } from '../errors';
import type { BlockingAnswer, BlockingRequest, BlockingSetup } from './blocking-worker';
import type { EmbeddingSettings } from './encoder';

/** A thread that has died cannot say so to one that is blocked. One that lives gives a sign more often than this. */
const SILENCE_MS = 60_000;

let helper: { port: MessagePort; beats: Int32Array } | undefined;

function startHelper(): NonNullable<typeof helper> {
  const { port1, port2 } = new MessageChannel();
  const setup: BlockingSetup = { port: port2, beats: new Int32Array(new SharedArrayBuffer(4)) };
  new Worker(path.join(__dirname, 'blocking-worker.js'), { workerData: setup, transferList: [port2] }).unref();
  return { port: port1, beats: setup.beats };
}

/** `embed` for a caller that cannot wait for a promise. The encoder runs on a thread of its own meanwhile. */
export function embedBlocking({ analysis, encoder }: EmbeddingSettings, records: string[][]): Int8Array | undefined {
  if (!encoder) return undefined;
  helper ??= startHelper();
  const { port, beats } = helper;
  port.postMessage({ settings: { analysis, encoder }, records } satisfies BlockingRequest);
  for (;;) {
    const beat = Atomics.load(beats, 0);
    const answer = receiveMessageOnPort(port)?.message as BlockingAnswer | undefined;
    if (answer && 'embeddings' in answer) return answer.embeddings;
    if (answer) throw Object.assign(new Failure(answer.message), answer.fields);
    if (Atomics.wait(beats, 0, beat, SILENCE_MS) !== 'timed-out') continue;
    helper = undefined;
    throw new Failure('the thread that embeds the texts has stopped answering.');
  }
}
