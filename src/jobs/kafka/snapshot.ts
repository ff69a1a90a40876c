import { setTimeout as sleep } from 'node:timers/promises';
import type { snapshotOptions } from '../../config/jobs';
import { accessFrom } from '../../config/kafka';
import type { Values } from '../../config/option';
import { Failure, OptionError } from '../../errors';
import { assessmentIn } from '../../formats/assessment';
import { decodeModel } from '../../formats/output/model';
import type { Snapshot, Validation } from '../../formats/results';
import { historyOf, validationOfModel } from '../../formats/validations';
import type { Session } from '../../runtime/kafka/client/connection/session';
import { offsetOf } from '../../runtime/kafka/client/offsets';
import { openRejections } from '../../runtime/kafka/dead-letters/dead-letters';
import { Deployment } from '../../runtime/kafka/deployment/deployment';
import { readNotes } from '../../runtime/kafka/deployment/notes';
import { readOffsetMetadata } from '../../runtime/kafka/deployment/offset-metadata';
import { stageInput } from '../../runtime/kafka/deployment/stage-input';
import { haltIn, inputCounts, lags, snapshotOfAllInput, waits } from '../../runtime/kafka/deployment/status';
import { TRAINER } from '../../stages/layouts';
import { overall } from '../../stats/scores';
import { Results, type Learned, type Outcome } from '../results';
import { FolderTexts } from '../texts/keeping';
import { keepInputOf } from '../texts/topic';
import { describeLags, describeReasons } from './status';

const LAG_NOTICE_MS = 10_000;
const POLL_MS = 100;

type SnapshotValues = Values<typeof snapshotOptions>;

async function sayWhatLags(deployment: Deployment, withTrainer: boolean): Promise<void> {
  await deployment.withSession(async (session) => {
    const lag = await lags(session, deployment);
    deployment.say(`waiting; lag: ${describeLags(lag)}`);
    const awaited = withTrainer ? lag : { ...lag, train: 0 };
    const reasons = await waits(session, deployment, awaited, await readNotes(session, deployment));
    for (const reason of describeReasons(reasons)) deployment.say(`  ${reason}`);
  });
}

/** False if the signal comes first. */
async function modelOfAllInput(session: Session, deployment: Deployment, signal?: AbortSignal): Promise<boolean> {
  const { group, topic } = stageInput(deployment, TRAINER);
  const end = await offsetOf(session, { topic, partition: 0 }, 'end');
  while (!signal?.aborted) {
    const [{ publishedBefore = 0 }] = await readOffsetMetadata(session, deployment, group, {
      topic,
      partitions: [0],
    });
    if (publishedBefore >= end) return true;
    await sleep(POLL_MS);
  }
  return false;
}

async function waitForAllInput(session: Session, deployment: Deployment, values: SnapshotValues): Promise<Snapshot> {
  const { timeout: seconds, waitForModel } = values;
  if (waitForModel && !deployment.settings.vectors) {
    throw new OptionError('--wait-for-model needs a trainer, and this pipeline is set up with --no-train. Use --wait.');
  }
  const timer = setInterval(() => sayWhatLags(deployment, waitForModel).catch(() => undefined), LAG_NOTICE_MS);
  const signal = seconds === undefined ? undefined : AbortSignal.timeout(Math.ceil(1000 * seconds));
  try {
    const snapshot = await snapshotOfAllInput(session, deployment, signal);
    if (!snapshot) {
      throw new Failure(
        `no snapshot held all of the input within ${seconds} s. Check that tokenize, count and compact run; "chistream status" shows their lag.`,
      );
    }
    if (waitForModel && !(await modelOfAllInput(session, deployment, signal))) {
      throw new Failure(
        `the trainer had not learned from all of the input within ${seconds} s. Check that train runs.`,
      );
    }
    return snapshot;
  } finally {
    clearInterval(timer);
  }
}

function summaryOf(validation: Validation | undefined): Learned['summary'] {
  if (!validation) return undefined;
  const { setting, weightedF1, macroF1, accuracy, microF1, validationRows: rows } = validation;
  if (rows === 0) return { setting };
  return {
    setting,
    validation: overall({ weightedF1, macroF1, accuracy, error: 1 - accuracy, rows, microF1, precisionAt1: accuracy }),
  };
}

async function writeNewest(deployment: Deployment, values: SnapshotValues, results: Results): Promise<Outcome> {
  const session = deployment.session();
  const [snapshot] =
    values.wait || values.waitForModel
      ? [await waitForAllInput(session, deployment, values)]
      : await deployment.newest('snapshots');
  if (!snapshot) {
    throw new Failure('there is no snapshot yet. Start tokenize, count and compact, ingest a file, and add --wait.');
  }
  if (!snapshot.settled) {
    deployment.say(
      'The shards have not counted the same input yet, so this snapshot is not exact. Add --wait for one that is.',
    );
  }
  const halt = haltIn(await readNotes(session, deployment), deployment);
  if (halt) deployment.say(`The pipeline has stopped, and this is its last snapshot: ${halt}`);
  for await (const rejections of openRejections(session, deployment)) results.addRejections(rejections);
  results.setFilter(deployment.settings.fields.where, await inputCounts(session, deployment));
  session.close();
  results.writeCounts(snapshot);
  const texts = FolderTexts.within(values.keepTexts ?? 0, deployment.settings);
  if (texts) await keepInputOf(deployment, snapshot, texts.keeper);
  texts?.write(results, snapshot);
  // In this order, so that the model's validation is there.
  const [published] = await deployment.newest('models');
  const validations = await deployment.newest('validations');
  if (!published) return results.finish(snapshot, { validations });
  const model = decodeModel(published.model);
  results.folder.writeModel(published.model, model);
  const own = validationOfModel(validations, published);
  return results.finish(snapshot, {
    validations: own ? historyOf(validations, own) : [],
    summary: summaryOf(own),
    assessment: assessmentIn(model),
  });
}

/** Writes the newest results of a pipeline on Kafka into a run folder. */
export async function saveSnapshot(values: SnapshotValues): Promise<Outcome> {
  const deployment = await Deployment.open(accessFrom(values));
  return Results.write(values.out, (results) => writeNewest(deployment, values, results));
}
