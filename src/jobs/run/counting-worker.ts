import path from 'node:path';
import { workerData } from 'node:worker_threads';
import { parseChunk, type Chunk } from '../../formats/input/chunk';
import { FlatJson } from '../../formats/input/json/flat';
import { collectGarbage } from '../../ops/garbage';
import { sayOnStderr } from '../../ops/say';
import { Driver, type DriverOptions } from '../../runtime/embedded/driver';
import { spentOf, summarise, transferablesOfSummary, type ChunkSummary } from '../../runtime/input-monitor';
import { answerRequests } from '../../runtime/thread';
import { countDefinition } from '../../stages/count/definition';
import type { Delta } from '../../stages/messages';
import type { Output } from '../../stages/stage';
import { tokenizeDefinition } from '../../stages/tokenize/definition';

/*
 * A thread of `run` without a broker. It has one task of tokenize, and the shards of count that it is sent deltas for.
 */

export type CountingSetup = Required<Pick<DriverOptions, 'settings' | 'plan' | 'partition' | 'stateDir'>>;

export type CountingRequest = Chunk | { shard: number; delta: Delta } | 'finish tokenize' | 'finish count';

export interface CountingAnswer {
  /** Of a chunk. */
  summary?: ChunkSummary;
  outputs: Output[];
  /** The memory of the chunk, for another one. */
  spent?: ArrayBuffer[];
}

const setup = workerData as CountingSetup;
const outputs: Output[] = [];
const options: DriverOptions = {
  ...setup,
  say: sayOnStderr,
  // A commit drops a combiner or a table of terms. V8 would keep them while the next ones grow.
  onCommit: collectGarbage,
  onOutput: (output) => outputs.push(output),
};
const tokenizer = new Driver(options);
const shards = new Map<number, Driver>();
const flat = new FlatJson();
let previous: Promise<unknown> = tokenizer.add(tokenizeDefinition(setup.settings));

async function tokenize(chunk: Chunk): Promise<Omit<CountingAnswer, 'outputs'>> {
  const parsed = parseChunk(chunk, flat);
  await tokenizer.send('reviews', [...parsed.reviews, ...parsed.rejections]);
  const summary = summarise(parsed, chunk);
  return { summary, spent: spentOf(chunk, summary) };
}

async function count(shard: number, delta: Delta): Promise<void> {
  if (!shards.has(shard)) {
    const driver = new Driver({ ...options, partition: shard, stateDir: path.join(setup.stateDir, `shard-${shard}`) });
    shards.set(shard, driver);
    await driver.add(countDefinition('local job'));
  }
  await shards.get(shard)!.send('term-deltas', [delta]);
}

async function finish(drivers: Iterable<Driver>): Promise<void> {
  for (const driver of drivers) {
    await driver.finish();
    await driver.close();
  }
}

/**
 * Vectors leave with their chunk, so the trainer sees the same batches in the same order whichever thread made them.
 */
async function carryOut(request: CountingRequest): Promise<CountingAnswer> {
  if (request === 'finish tokenize') await finish([tokenizer]);
  else if (request === 'finish count') await finish(shards.values());
  else if ('delta' in request) await count(request.shard, request.delta);
  else return { ...(await tokenize(request)), outputs: outputs.splice(0) };
  return { outputs: outputs.splice(0) };
}

function carryOutInTurn(request: CountingRequest): Promise<CountingAnswer> {
  const answer = previous.then(() => carryOut(request));
  previous = answer;
  return answer;
}

const tokensOf = (output: Output): ArrayBuffer[] =>
  output.topic === 'vectors' ? [output.value.tokens.buffer as ArrayBuffer] : [];

answerRequests(carryOutInTurn, ({ spent = [], outputs, summary }) => [
  ...spent,
  ...transferablesOfSummary(summary),
  ...outputs.flatMap(tokensOf),
]);
