import path from 'node:path';
import { planForEmbeddedRun } from '../../config/memory-plan';
import { recycleBlock } from '../../formats/bytes/blocks';
import { transferablesOf } from '../../formats/chunk';
import { interleave } from '../../formats/interleave';
import type { ReadOptions } from '../../formats/options';
import type { Source } from '../../formats/source';
import { groupSources } from '../../formats/sources';
import { collectGarbage } from '../../ops/garbage';
import { Driver } from '../../runtime/embedded/driver';
import { ThreadPool } from '../../runtime/embedded/thread-pool';
import { Thread } from '../../runtime/thread';
import { compactDefinition } from '../../stages/compact/definition';
import { countDefinition } from '../../stages/count/definition';
import { trainDefinition } from '../../stages/train/definition';
import type { Outcome } from '../results';
import { commandHost } from '../training/host';
import { finishRunTraining, settingsOfRun, type RunJob } from './run-job';
import type { Tokenized, TokenizeRequest, TokenizeSetup } from './tokenize-worker';

/** Enough that no thread runs dry while this one is busy. */
const CHUNKS_PER_THREAD = 8;
/** Answers that may wait while the shard takes in a large delta. */
const UNDELIVERED_PER_THREAD = 16;
/** Node has four threads for unpacking and reading. */
const MOST_FILES_AT_ONCE = 4;

type Pool = ThreadPool<TokenizeRequest, Tokenized>;

/**
 * Has the threads tokenise the files, and gives their outputs to the driver in the order of the chunks. Reading goes on
 * while the driver works.
 */
async function tokenizeFiles(job: RunJob, read: ReadOptions, pool: Pool, driver: Driver): Promise<void> {
  const { monitor, results, threads } = job;
  const deliveries: Promise<void>[] = [];
  const deliverInTurn = (answer: Promise<Tokenized>, source?: Source): void => {
    const delivery = (deliveries.at(-1) ?? Promise.resolve()).then(async () => {
      const { summary, outputs } = await answer;
      if (summary?.rejections.length) await results.addRejections(summary.rejections);
      if (summary) monitor.add(source!, summary);
      await driver.deliver(outputs);
    });
    // It is awaited later, and fails all that come after it.
    delivery.catch(() => undefined);
    deliveries.push(delivery);
  };
  // With --upsert the later of two records wins.
  const width = read.scope?.upsert ? 1 : Math.min(threads, MOST_FILES_AT_ONCE);
  const unanswered: Promise<unknown>[] = [];
  try {
    for await (const { source, chunk } of interleave(groupSources(job.paths, read), width, (each) =>
      monitor.begin(each),
    )) {
      const answer = pool.idlest().ask(chunk, transferablesOf(chunk));
      unanswered.push(
        answer.then(
          ({ spent }) => spent.forEach(recycleBlock),
          () => undefined,
        ),
      );
      deliverInTurn(answer, source);
      if (unanswered.length > CHUNKS_PER_THREAD * threads) await unanswered.shift();
      if (deliveries.length > UNDELIVERED_PER_THREAD * threads) await deliveries.shift();
    }
    for (const thread of pool.threads) deliverInTurn(thread.ask('finish'));
  } finally {
    await deliveries.at(-1);
  }
  monitor.finish();
}

/** Runs the stages without a broker: tokenize on worker threads, and one shard of count and the others on this one. */
export async function runInProcess(job: RunJob): Promise<Outcome> {
  const { values, trainerOptions, results, stateDir, progress } = job;
  const settings = { ...settingsOfRun(job), partitions: 1 };
  const { scope } = settings;
  // One thread must see all records of a key, in their order.
  const threads = scope?.upsert ? 1 : job.threads;
  const plan = planForEmbeddedRun(values.memory, threads, trainerOptions !== undefined);
  const script = path.join(__dirname, 'tokenize-worker.js');
  const pool: Pool = new ThreadPool(threads, CHUNKS_PER_THREAD, (partition) => {
    const setup: TokenizeSetup = { settings, plan, partition, stateDir };
    return new Thread(script, setup);
  });
  const driver = new Driver({
    settings,
    plan,
    stateDir,
    say: (sentence) => progress.say(sentence),
    // Such a commit leaves a whole table of terms behind.
    onCommit: (stage) => stage === countDefinition && collectGarbage(),
  });
  try {
    await driver.add(countDefinition);
    await driver.add(compactDefinition);
    const trainer =
      trainerOptions && (await driver.add(trainDefinition(trainerOptions, commandHost(values, progress))));
    await tokenizeFiles(job, { ...job.read, scope }, pool, driver);
    await driver.finish();
    // The fit needs the memory of the stages that count.
    await Promise.all([driver.close(compactDefinition), pool.close()]);
    const snapshot = driver.snapshot!;
    await results.writeCounts(snapshot, job.monitor.fieldList);
    return await results.finish(snapshot, trainer && (await finishRunTraining(job, trainer)));
  } finally {
    await Promise.all([driver.close(), pool.close()]);
  }
}
