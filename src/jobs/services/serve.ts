import type { Hono } from 'hono';
import { accessFrom } from '../../config/kafka';
import type { Values } from '../../config/option';
import type { serveOptions } from '../../config/services';
import { Failure, messageOf, UsageError } from '../../errors';
import type { Metrics } from '../../ops/metrics';
import { pause } from '../../ops/signals';
import type { ResultsListener } from '../../runtime/kafka/deployment/results-follower';
import { webApp } from '../../web/app';
import { FolderSource } from '../../web/folder-source';
import type { LagReader } from '../../web/lag';
import { exportLag, failureCounter } from '../../web/metrics';
import type { PipelineWatch } from '../../web/pipeline-watch';
import { servedModel, type ServedModel } from '../../web/served-model';
import { NO_MODEL_YET, ServedResults } from '../../web/served-results';
import { runService, type Running } from './service';

const RELOAD_MS = 1000;

type ServeValues = Values<typeof serveOptions>;
type Listener = Pick<ResultsListener, 'onCaughtUp' | 'onError'>;

/** Where `serve` gets its results from. */
interface ResultSource {
  lag?: LagReader;
  watch?: PipelineWatch;
  /** Keeps the results up to date until the service stops. It fails only if it cannot start. */
  run(running: Running, listener: Listener): Promise<void>;
}

function showInMetrics({ snapshots }: ServedResults, metrics: Metrics): void {
  const newest = snapshots.at(-1);
  if (newest) metrics.sawSnapshot(newest);
  else metrics.forgetSnapshot();
}

async function fromFolder(
  directory: string,
  { keepTexts }: ServeValues,
  results: ServedResults,
): Promise<ResultSource> {
  const source = await FolderSource.open(directory, results, keepTexts !== 0);
  return {
    async run({ signal, metrics, log }, { onCaughtUp, onError }) {
      let prepared: ServedModel | undefined;
      const prepare = async (): Promise<void> => {
        if (results.model === prepared) return;
        prepared = results.model;
        await prepared?.prepare((sentence) => log.info(sentence));
      };
      await prepare();
      showInMetrics(results, metrics);
      onCaughtUp();
      while (await pause(RELOAD_MS, signal)) {
        await source.reload().then(prepare).catch(onError);
        showInMetrics(results, metrics);
      }
    },
  };
}

async function fromKafka(values: ServeValues, results: ServedResults): Promise<ResultSource> {
  // kafkajs takes a while to load.
  const { ResultsFollower } = await import('../../runtime/kafka/deployment/results-follower.js');
  const { serveTexts } = await import('./served-texts.js');
  const { watchPipeline } = await import('./served-pipeline.js');
  const follower = new ResultsFollower(accessFrom(values));
  const { lag, watch, rejected } = watchPipeline(follower);
  results.rejected = rejected;
  if (values.keepTexts) results.whyNoTexts = { reason: 'The texts are not being read yet.', isTemporary: true };
  return {
    lag,
    watch,
    run({ log, metrics, signal }, listener) {
      const intoResults: ResultsListener = {
        ...listener,
        onOpened(deployment, whileFollowed) {
          const { vectors } = deployment.settings;
          if (values.keepTexts) void serveTexts(deployment, values.keepTexts, results, listener, whileFollowed);
          results.whyNoModel = vectors ? NO_MODEL_YET : 'This pipeline has no model: it is set up with --no-train.';
        },
        onReset() {
          log.warn('the pipeline was reset, so its results are no longer served');
          results.replace({ validations: [] });
          showInMetrics(results, metrics);
        },
        snapshots(snapshot) {
          results.addSnapshot(snapshot);
          showInMetrics(results, metrics);
        },
        validations: (validation) => results.addValidation(validation),
        models(published) {
          results.model = servedModel(published);
          results.model.prepare((sentence) => log.info(sentence)).catch(listener.onError);
        },
      };
      return follower.run(intoResults, (sentence) => log.warn(sentence), signal);
    },
  };
}

/** Serves the API and the live page, from a run's folder or else from Kafka, until it is told to stop. */
export async function serve(folder: string | undefined, values: ServeValues): Promise<void> {
  if (folder === undefined && !values.brokers) {
    throw new UsageError("there is nothing to serve. Give a run's folder, or --brokers HOST:PORT.");
  }
  const results = new ServedResults();
  const source = await (folder === undefined ? fromKafka(values, results) : fromFolder(folder, values, results));
  let reportFailure: (work: 'request' | 'load', error: unknown) => void;

  const addRoutes = (app: Hono, { metrics, log }: Running): void => {
    const countFailure = failureCounter(metrics);
    reportFailure = (work, error) => {
      countFailure(work);
      const stack = error instanceof Failure ? undefined : (error as Error).stack;
      log.error({ reason: messageOf(error), stack }, `a ${work} failed`);
    };
    if (source.lag) exportLag(metrics, source.lag);
    const limits = {
      token: values.tokenFile ?? values.token,
      maxBodyBytes: values.maxBody * 1024,
      maxBatch: values.maxBatch,
      abstention: values,
    };
    app.route(
      '/',
      webApp({
        ...limits,
        results,
        lag: source.lag,
        watch: source.watch,
        metrics,
        onError: (error) => reportFailure('request', error),
      }),
    );
  };

  const follow = (running: Running): Promise<void> =>
    source.run(running, {
      onCaughtUp() {
        results.isCatchingUp = false;
        running.health = { ...running.health, notReady: () => undefined };
      },
      onError: (error) => reportFailure('load', error),
    });

  await runService('serve', values, follow, addRoutes);
}
