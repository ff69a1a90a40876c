import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { accessFrom } from '../../config/kafka';
import { planForKafkaRun, runGarbageLimits } from '../../config/memory-plan';
import { requestFor } from '../../config/settings';
import { Failure } from '../../errors';
import type { Snapshot } from '../../formats/results';
import { total } from '../../learn/indices';
import type { Driver } from '../../runtime/embedded/driver';
import { setup } from '../../runtime/kafka/admin/setup';
import type { Session } from '../../runtime/kafka/client/connection/session';
import { offsetOf, offsetsOf } from '../../runtime/kafka/client/offsets';
import { openRejections } from '../../runtime/kafka/dead-letters/dead-letters';
import type { Deployment } from '../../runtime/kafka/deployment/deployment';
import { stageInput } from '../../runtime/kafka/deployment/stage-input';
import { inputCounts, lagOf, snapshotOfAllInput } from '../../runtime/kafka/deployment/status';
import { ingestFiles } from '../../runtime/kafka/ingest/ingest';
import { readAll } from '../../runtime/kafka/records/compacted';
import { commitAs } from '../../runtime/kafka/tasks/single-commit';
import { Thread } from '../../runtime/thread';
import { compactDefinition } from '../../stages/compact/definition';
import { countLayout } from '../../stages/count/definition';
import { tokenizeLayout } from '../../stages/tokenize/definition';
import { publication } from '../../stages/train/publication';
import { prepareEncoder } from '../embeddings';
import type { Outcome } from '../results';
import { FolderTexts, keepingTexts } from '../texts/keeping';
import { keepInputOf } from '../texts/topic';
import { withTrainer, type TrainerSetup } from '../training/feed';
import type { TrainingReport } from '../training/finish';
import { commandHost } from '../training/host';
import { canTrain, finishRunTraining, settingsOfRun, type RunJob } from './run-job';
import type { Order, ServicesSetup } from './services-worker';

const POLL_MS = 25;

/** Worker threads, each with a replica of every stage that counts. */
class Replicas {
  private readonly threads: Thread<Order, void>[];

  constructor({ stagesMb, stateDir, threads, values }: RunJob) {
    const garbage = runGarbageLimits(values.memory, threads);
    const plan = planForKafkaRun(stagesMb, threads);
    this.threads = Array.from({ length: threads }, (_, index) => {
      const setup: ServicesSetup = { stateDir: path.join(stateDir, String(index)), plan, garbage };
      return new Thread(path.join(__dirname, 'services-worker.js'), setup);
    });
  }

  /** The answer of each thread. */
  tell(order: Order): Promise<void>[] {
    return this.threads.map((thread) => thread.ask(order));
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.close()));
  }
}

async function ingestAndWait(
  job: RunJob,
  deployment: Deployment,
  session: Session,
  replicas: Replicas,
  texts: FolderTexts | undefined,
): Promise<Snapshot> {
  const read = { ...keepingTexts(job, texts), scope: deployment.settings.scope };
  // It is about a third of the work, and the services have a thread on every core.
  const threads = Math.ceil(job.threads / 3);
  if (job.paths.length > 0) await ingestFiles(deployment, job.paths, read, job.monitor, { ...job.values, threads });
  // One stage after another, so that each makes one last commit and not one for each that comes before it.
  for (const stage of [tokenizeLayout, countLayout]) {
    // Another team's topic may never rest.
    const at = deployment.hasOwnInput ? await offsetsOf(session, deployment.name(stage.input), 'end') : [];
    await Promise.all(replicas.tell({ endInputOf: stage.name, at }));
    while (deployment.hasOwnInput && (await lagOf(session, stageInput(deployment, stage))) > 0) await sleep(POLL_MS);
  }
  await Promise.all(replicas.tell({ endInputOf: compactDefinition.name, at: [] }));
  return (await snapshotOfAllInput(session, deployment))!;
}

/** The brokers may come from the environment, and the user may expect a result of these files alone. */
function sayWhereItRuns({ paths, progress }: RunJob, deployment: Deployment, hasEarlierInput: boolean): void {
  const { kafka, prefix } = deployment.access;
  progress.say(`Running over Kafka at ${kafka.brokers.join(',')}, with the prefix "${prefix}".`);
  if (paths.length === 0 || !hasEarlierInput) return;
  progress.say(
    `${deployment.name('reviews')} has earlier input, and the result adds to those counts. For these files alone, use a new --prefix.`,
  );
}

/** Sets the pipeline up, ingests on this thread, and runs the services until all of the input is counted. */
async function count(job: RunJob): Promise<{ deployment: Deployment; snapshot: Snapshot }> {
  const access = accessFrom(job.values);
  // The threads load while the topics are made.
  const replicas = new Replicas(job);
  const deployment = await setup(
    access,
    requestFor(job.values, (existing) => settingsOfRun(job, existing)),
  );
  await prepareEncoder(deployment.settings);
  const session = deployment.session();
  const hasEarlierInput = total(await offsetsOf(session, deployment.name('reviews'), 'end')) > 0;
  sayWhereItRuns(job, deployment, hasEarlierInput);
  const texts = FolderTexts.within(job.keptTextsMb, deployment.settings);
  // Where all that counts is what the files hold, the topic need not be read again.
  const textsOfFiles = job.paths.length === 0 || hasEarlierInput || deployment.settings.scope ? undefined : texts;
  const services = replicas.tell({ run: { access, manifest: deployment.manifest } });
  try {
    // A service ends early only by failing.
    const counting = ingestAndWait(job, deployment, session, replicas, textsOfFiles);
    const snapshot = (await Promise.race([counting, ...services]))!;
    if (texts && !textsOfFiles) await keepInputOf(deployment, snapshot, texts.keeper);
    texts?.write(job.results, snapshot);
    for await (const rejections of openRejections(session, deployment)) job.results.addRejections(rejections);
    job.results.setFilter(deployment.settings.fields.where, await inputCounts(session, deployment));
    return { deployment, snapshot };
  } finally {
    session.close();
    await Promise.allSettled([...replicas.tell('stop'), ...services]);
    await replicas.close();
  }
}

/**
 * Gives the driver's trainer all vectors. It joins no group and commits nothing, so it neither waits for a train
 * service nor disturbs one.
 */
async function sendVectors(deployment: Deployment, driver: Driver): Promise<void> {
  const where = { topic: deployment.name('vectors'), partition: 0 };
  const session = deployment.session();
  try {
    if ((await offsetOf(session, where, 'start')) > 0) {
      throw new Failure(
        `the oldest vectors are gone from ${where.topic}: a train service has consumed them, or they have expired. ` +
          `Get that service's model with "chistream snapshot", or choose another --prefix.`,
      );
    }
    for await (const messages of readAll(session, where)) {
      await driver.send(
        'vectors',
        messages.map(({ value }) => deployment.codec.decode('vectors', value)),
      );
    }
  } finally {
    session.close();
  }
}

/** Makes a run's model the one that `serve` follows. */
function publishModel(deployment: Deployment, { modelBytes, validations }: TrainingReport): Promise<void> {
  const outbox = deployment.outbox();
  for (const output of publication(validations, modelBytes)) deployment.post(outbox, output);
  return deployment.withSession((session) => commitAs(session, deployment, `${deployment.access.prefix}.run`, outbox));
}

export async function runOverKafka(job: RunJob): Promise<Outcome> {
  const { values, trainerOptions, results, progress, stateDir } = job;
  const { deployment, snapshot } = await count(job);
  results.writeCounts(snapshot, job.monitor.fieldList);
  if (!canTrain(job, snapshot)) return results.finish(snapshot);
  const trainerSetup: TrainerSetup = {
    settings: deployment.settings,
    options: trainerOptions!,
    host: commandHost(values, progress),
    say: (sentence) => progress.say(sentence),
    stateDir,
  };
  const report = await withTrainer(trainerSetup, async (trainer, driver) => {
    await sendVectors(deployment, driver);
    trainer.select(snapshot);
    return finishRunTraining(job, trainer);
  });
  const outcome = results.finish(snapshot, report);
  await publishModel(deployment, report);
  return outcome;
}
