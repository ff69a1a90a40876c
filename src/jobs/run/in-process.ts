import path from 'node:path';
import { planForEmbeddedRun } from '../../config/memory-plan';
import { transferablesOf } from '../../formats/chunk';
import type { ReadOptions } from '../../formats/options';
import type { Source } from '../../formats/source';
import { openSources } from '../../formats/sources';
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

/** Enough that no thread runs dry while this one counts or trains. */
const CHUNKS_PER_THREAD = 8;

type Pool = ThreadPool<TokenizeRequest, Tokenized>;

/** Has the threads tokenise the files, and gives their outputs to the driver in the order of the files. */
async function tokenizeFiles(job: RunJob, read: ReadOptions, pool: Pool, driver: Driver): Promise<void> {
  const { monitor, results } = job;
  const underWay: { source: Source; answer: Promise<Tokenized> }[] = [];
  const deliverAllBut = async (newest: number): Promise<void> => {
    for (const { source, answer } of underWay.splice(0, underWay.length - newest)) {
      const { summary, outputs } = await answer;
      if (summary!.rejections.length > 0) await results.addRejections(summary!.rejections);
      monitor.add(source, summary!);
      await driver.deliver(outputs);
    }
  };
  for await (const source of openSources(job.paths, read)) {
    monitor.begin(source);
    for await (const chunk of source.chunks()) {
      underWay.push({ source, answer: pool.idlest().ask(chunk, transferablesOf(chunk)) });
      await deliverAllBut(CHUNKS_PER_THREAD * job.threads);
    }
  }
  const lastAnswers = pool.threads.map((thread) => thread.ask('finish'));
  await deliverAllBut(0);
  monitor.finish();
  for (const answer of lastAnswers) await driver.deliver((await answer).outputs);
}

/** Runs the stages without a broker: tokenize on worker threads, and one shard of count and the others on this one. */
export async function runInProcess(job: RunJob): Promise<Outcome> {
  const { values, trainerOptions, results, stateDir, progress } = job;
  const settings = { ...settingsOfRun(job), partitions: 1 };
  const { scope } = settings;
  // One thread must see all records of a key, in their order.
  const threads = scope?.upsert ? 1 : job.threads;
  const plan = planForEmbeddedRun(values.memory, threads);
  const script = path.join(__dirname, 'tokenize-worker.js');
  const pool: Pool = new ThreadPool(threads, CHUNKS_PER_THREAD, (partition) => {
    const setup: TokenizeSetup = { settings, plan, partition, stateDir };
    return new Thread(script, setup);
  });
  const driver = new Driver({ settings, plan, stateDir, say: (sentence) => progress.say(sentence) });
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
