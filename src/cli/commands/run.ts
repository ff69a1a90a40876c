import { mkdtemp, rm } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { UsageError } from '../../errors';
import { listFiles } from '../../formats/files';
import { runEmbedded, type Job } from '../../runtime/embedded/run';
import { Reading } from '../../runtime/reading';
import { defineCommand } from '../command';
import { integer, optional, required, text, toggle } from '../flags';
import { ingestFlags } from '../ingest-flags';
import { inputFlags, readOptionsFrom } from '../input';
import { accessFrom, kafkaFlags } from '../kafka';
import { memoryFlags, stageBytes } from '../memory';
import { Results } from '../results';
import { settingsFlags, settingsFrom } from '../settings';

const MOST_THREADS = 8;

export const command = defineCommand({
  summary: 'Do the whole job: top terms per category and a classifier. It needs no broker; with --brokers and --registry it runs over Kafka.',
  operands: '<FILE...>',
  example: 'chistream run reviews.jsonl.gz --out results --test held-out.jsonl.gz',
  flags: {
    out: required('DIR', 'the folder for the results', text),
    test: optional('FILE', 'score on this file; the final model then learns from all of the input', text),
    noTrain: toggle('only count'),
    ...inputFlags,
    ...settingsFlags,
    ...memoryFlags,
    threads: optional('N', `tokenising threads without a broker (default: one a core, up to ${MOST_THREADS})`, integer(1, 256)),
    ...kafkaFlags,
    ...ingestFlags,
  },
  async run(paths, flags, given) {
    listFiles(flags.test ? [...paths, flags.test] : paths);
    if (flags.test && flags.noTrain) throw new UsageError('--test scores the classifier, which --no-train leaves out. Drop one of the two.');
    const results = await Results.open(flags.out);
    const stateDir = await mkdtemp(path.join(flags.out, '.state-'));
    const job: Job = { paths, read: readOptionsFrom(flags), reading: new Reading(), stateDir, budgetBytes: stageBytes(flags.memory), onRejected: (rejections) => results.reject(rejections) };
    const needs = { vectors: false };
    try {
      const snapshot = flags.brokers
        ? await (await import('../../runtime/kafka/run.js')).runOverKafka(job, accessFrom(flags), { settings: (stored, partitions) => settingsFrom(flags, given, needs, stored, partitions), replicas: flags.replicationFactor }, flags)
        : await runEmbedded(job, settingsFrom(flags, given, needs), flags.threads ?? Math.min(availableParallelism(), MOST_THREADS));
      await results.writeCounts(snapshot);
      await results.finish(snapshot);
    } finally {
      await rm(stateDir, { recursive: true, force: true });
    }
  },
});
