import { accessFrom, requireRegistry } from '../../config/kafka';
import { allocatorLimits, garbageLimits, planForService } from '../../config/memory-plan';
import type { Values } from '../../config/option';
import type { PipelineSettings } from '../../config/pipeline-settings';
import type { stageOptions, trainServiceOptions } from '../../config/services';
import { trainerOptionsFrom, refuseUnfit } from '../../config/training';
import { loadEncoder } from '../../embeddings/encoder';
import { UsageError } from '../../errors';
import type { FitProgress } from '../../learn/fitting/progress';
import { returnFreedMemory } from '../../ops/allocator';
import { limitGarbage } from '../../ops/garbage';
import { raiseNicenessOfProcess } from '../../ops/priority';
import { atMostEvery } from '../../ops/say';
import { unlessAborted } from '../../ops/signals';
import { Deployment } from '../../runtime/kafka/deployment/deployment';
import { wire } from '../../runtime/kafka/routes/open-route';
import { Service } from '../../runtime/kafka/tasks/service';
import { compactDefinition } from '../../stages/compact/definition';
import { countDefinition } from '../../stages/count/definition';
import type { StageDefinition } from '../../stages/definition';
import { tokenizeDefinition } from '../../stages/tokenize/definition';
import { snapshotFeaturesFor, trainServiceDefinition } from '../../stages/train/definition';
import { trainerThreads } from '../training/host';
import { runService, type Running } from './service';

const HEARTBEAT_MS = 1000;
/**
 * Where the services share cores, fresh counts come before a fit. Any lower, and the trainer's heartbeats would be
 * late.
 */
const TRAINER_NICENESS = 5;
/** The threads of a fit send no heartbeats, so they can leave nearly all of a shared core to the others. */
const FIT_NICENESS = 15;
/** A fit that has longer than this to go says so, this often. */
const PROGRESS_LOG_MS = 5000;

type StageValues = Values<typeof stageOptions>;

/** Runs one replica of a stage until it is told to stop. */
export function runStage(
  name: string,
  values: StageValues,
  define: (deployment: Deployment, running: Running) => StageDefinition | Promise<StageDefinition>,
): Promise<void> {
  limitGarbage(garbageLimits(values.memory));
  return runService(name, values, async (running) => {
    const { log, metrics, signal } = running;
    const warn = (sentence: string): void => log.warn(sentence);
    returnFreedMemory(allocatorLimits(values.memory), warn);
    const opening = Deployment.open(accessFrom(values), true, warn);
    const wiring = await unlessAborted(
      opening.then(async (deployment) => wire(deployment, await define(deployment, running))),
      signal,
    );
    if (!wiring) return;
    const { commitInterval: commitMs, sessionTimeout: sessionTimeoutMs, instanceId, stateDir } = values;
    const heartbeatMs = Math.min(HEARTBEAT_MS, sessionTimeoutMs / 3);
    const options = {
      commitMs,
      sessionTimeoutMs,
      heartbeatMs,
      instanceId,
      stateDir,
      plan: planForService(values.memory),
    };
    const service = new Service(wiring, options, metrics, log);
    running.health = {
      notLive: () => service.notLive(),
      notReady: () => running.waitsFor?.() ?? service.notReady(),
    };
    await service.run(signal);
  });
}

/** A replica that cannot embed must not take partitions. */
export async function loadEncoderOf({ encoder }: PipelineSettings, { log }: Running): Promise<void> {
  if (encoder) await loadEncoder(encoder, (sentence) => log.info(sentence));
}

export async function runTokenize(values: StageValues): Promise<void> {
  if (values.brokers) requireRegistry(accessFrom(values), "tokenize looks up other producers' schemas there");
  await runStage('tokenize', values, async ({ settings }, running) => {
    await loadEncoderOf(settings, running);
    return tokenizeDefinition(settings);
  });
}

export function runCount(values: StageValues): Promise<void> {
  return runStage('count', values, (_, { metrics }) => countDefinition('service', () => metrics.fullScans.inc()));
}

export function runCompact(values: StageValues): Promise<void> {
  return runStage('compact', values, () => compactDefinition);
}

export function runTrain(values: Values<typeof trainServiceOptions>): Promise<void> {
  return runStage('train', values, ({ settings }, { log }) => {
    raiseNicenessOfProcess(TRAINER_NICENESS);
    const { joinFields, analysis, features } = settings;
    const fieldWeights = values.fieldWeights ?? settings.fieldWeights ?? [];
    const options = trainerOptionsFrom({ ...values, joinFields, ngrams: analysis.ngrams }, fieldWeights, values.memory);
    if (!settings.vectors) {
      throw new UsageError(
        'this pipeline is set up with --no-train, so it has no vectors. Run "chistream reset --yes --features all".',
      );
    }
    refuseUnfit(settings, options);
    if (snapshotFeaturesFor(options) > features) {
      log.warn(`snapshots carry only ${features} features, so the trainer selects from its own counts`);
    }
    const isLogDue = atMostEvery(PROGRESS_LOG_MS);
    const onProgress = ({ step, share, secondsLeft = 0 }: FitProgress): void => {
      if (1000 * secondsLeft < PROGRESS_LOG_MS || !isLogDue()) return;
      log.info({ step, percent: Math.floor(100 * share), secondsLeft: Math.round(secondsLeft) }, 'fitting');
    };
    return trainServiceDefinition(options, { threads: trainerThreads(values, FIT_NICENESS), onProgress });
  });
}
