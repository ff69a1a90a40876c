import { workerData } from 'node:worker_threads';
import { parseChunk, transferablesOf, type Chunk } from '../../formats/chunk';
import { FlatJson } from '../../formats/json/flat';
import { collectGarbage } from '../../ops/garbage';
import { sayOnStderr } from '../../ops/say';
import { Driver, type DriverOptions } from '../../runtime/embedded/driver';
import { summarise, type ChunkSummary } from '../../runtime/input-monitor';
import { answerRequests } from '../../runtime/thread';
import type { Output } from '../../stages/stage';
import { tokenizeDefinitionFor } from '../../stages/tokenize/definition';

export type TokenizeSetup = Pick<DriverOptions, 'settings' | 'plan' | 'partition' | 'stateDir'>;

export type TokenizeRequest = Chunk | 'finish';

export interface Tokenized {
  /** Of a chunk. */
  summary?: ChunkSummary;
  outputs: Output[];
  /** The memory of the chunk, for another one. */
  spent: ArrayBuffer[];
}

const setup = workerData as TokenizeSetup;
const outputs: Output[] = [];
const driver = new Driver({
  ...setup,
  say: sayOnStderr,
  // A commit drops the combiner, and often the vocabulary. V8 would keep them while the next ones grow.
  onCommit: collectGarbage,
  onOutput: (output) => outputs.push(output),
});
const flat = new FlatJson();
let previous: Promise<unknown> = driver.add(tokenizeDefinitionFor(setup.settings));

/**
 * Vectors leave with their chunk, so the trainer sees the same batches in the same order whichever thread made them.
 */
async function tokenize(request: TokenizeRequest): Promise<Tokenized> {
  if (request === 'finish') {
    await driver.finish();
    await driver.close();
    return { outputs: outputs.splice(0), spent: [] };
  }
  const parsed = parseChunk(request, flat);
  await driver.send('reviews', [...parsed.reviews, ...parsed.rejections]);
  return { summary: summarise(parsed), outputs: outputs.splice(0), spent: transferablesOf(request) };
}

function tokenizeInTurn(request: TokenizeRequest): Promise<Tokenized> {
  const answer = previous.then(() => tokenize(request));
  previous = answer;
  return answer;
}

const tokensOf = (output: Output): ArrayBuffer[] =>
  output.topic === 'vectors' ? [output.value.tokens.buffer as ArrayBuffer] : [];

answerRequests(tokenizeInTurn, (answer) => [...answer.spent, ...answer.outputs.flatMap(tokensOf)]);
