import { planForEmbeddedRun, heldAnswersBytes } from '../../config/memory-plan';
import { EMBEDDED_AT_ONCE } from '../../embeddings/encoder';
import { splitChunk } from '../../formats/input/chunk';
import { filesAtOnce, interleave } from '../../formats/input/interleave';
import type { ReadOptions } from '../../formats/input/options';
import { groupSources } from '../../formats/input/sources';
import { Driver } from '../../runtime/embedded/driver';
import { compactDefinition } from '../../stages/compact/definition';
import { trainDefinition } from '../../stages/train/definition';
import type { Outcome } from '../results';
import { FolderTexts, keepingTexts } from '../texts/keeping';
import { commandHost } from '../training/host';
import { CountingThreads } from './counting-threads';
import { canTrain, finishRunTraining, settingsOfRun, type RunJob } from './run-job';

/** Each shard ranks, and has a store with buffers of its own. One keeps up with several tasks of tokenize. */
const MOST_SHARDS = 4;

async function countFiles(job: RunJob, read: ReadOptions, counting: CountingThreads): Promise<void> {
  const mostRecords = job.values.encoder ? EMBEDDED_AT_ONCE : Infinity;
  const { monitor, results, paths, threads } = job;
  const chunks = interleave(groupSources(paths, read), filesAtOnce(read, threads), (source) => monitor.begin(source));
  try {
    for await (const { source, chunk } of chunks) {
      for (const piece of splitChunk(chunk, mostRecords)) {
        await counting.add(piece, (summary) => {
          if (summary.rejections.length > 0) results.addRejections(summary.rejections);
          monitor.add(source, summary);
        });
      }
    }
  } finally {
    await counting.settle();
  }
  monitor.finish();
  await counting.finish();
}

/** Runs the stages without a broker: tokenize and count on worker threads, and the others on this one. */
export async function runInProcess(job: RunJob): Promise<Outcome> {
  const { values, trainerOptions, results, stateDir, progress } = job;
  const asked = settingsOfRun(job);
  const { scope } = asked;
  // One thread must see all records of a key, in their order.
  const threads = scope?.upsert ? 1 : job.threads;
  const shards = Math.min(threads, MOST_SHARDS);
  const settings = { ...asked, partitions: shards };
  const plan = planForEmbeddedRun(job.stagesMb, { threads, shards }, trainerOptions !== undefined);
  const driver = new Driver({ settings, plan, stateDir, say: (sentence) => progress.say(sentence) });
  const counting = new CountingThreads(threads, { settings, plan, stateDir }, driver, heldAnswersBytes(job.stagesMb));
  try {
    await driver.add(compactDefinition);
    const trainer =
      trainerOptions && (await driver.add(trainDefinition(trainerOptions, commandHost(values, progress))));
    const texts = FolderTexts.within(job.keptTextsMb, settings);
    await countFiles(job, { ...keepingTexts(job, texts), scope }, counting);
    await driver.finish();
    // The fit needs the memory of the stages that count.
    await Promise.all([driver.close(compactDefinition), counting.close()]);
    const snapshot = driver.snapshot!;
    results.setFilter(settings.fields.where, job.monitor.records);
    results.writeCounts(snapshot, job.monitor.fieldList);
    texts?.write(results, snapshot);
    return results.finish(snapshot, canTrain(job, snapshot) ? await finishRunTraining(job, trainer!) : undefined);
  } finally {
    await Promise.all([driver.close(), counting.close()]);
  }
}
