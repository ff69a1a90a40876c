import { workerData } from 'node:worker_threads';
import { parseChunk, type Chunk } from '../../formats/input/chunk';
import { decodeModel } from '../../formats/output/model';
import { summarise, type ChunkSummary } from '../../runtime/input-monitor';
import { answerRequests } from '../../runtime/thread';
import { answerer, type AnswerOptions } from './answerer';

export interface PredictSetup extends AnswerOptions {
  modelBytes: Uint8Array;
}

export interface Answered {
  summary: ChunkSummary;
  lines: Uint8Array;
}

const setup = workerData as PredictSetup;
const answer = answerer(decodeModel(Buffer.from(setup.modelBytes)), setup);

answerRequests(
  async (chunk: Chunk): Promise<Answered> => {
    const parsed = parseChunk(chunk);
    return { summary: summarise(parsed, chunk), lines: await answer(parsed.reviews) };
  },
  ({ lines }) => [lines.buffer as ArrayBuffer],
);
