import { readOptionsFrom, type fieldOptions, type inputOptions } from '../../config/input';
import { accessFrom, requireRegistry, type KafkaValues } from '../../config/kafka';
import type { Values } from '../../config/option';
import { threadsFrom, type threadOptions } from '../../config/resources';
import type { idFieldOptions, timeFieldOptions } from '../../config/scope';
import type { ingestOptions } from '../../config/settings';
import { Failure, OptionError } from '../../errors';
import { listFiles } from '../../formats/input/listing/files';
import type { Rejection } from '../../formats/review';
import type { Scope } from '../../formats/scope';
import { stopSignal } from '../../ops/signals';
import { InputMonitor } from '../../runtime/input-monitor';
import { openRejections } from '../../runtime/kafka/dead-letters/dead-letters';
import { replay, type Replayed } from '../../runtime/kafka/dead-letters/replays';
import { Deployment } from '../../runtime/kafka/deployment/deployment';
import { ingestFiles } from '../../runtime/kafka/ingest/ingest';
import type { Ingested } from '../../runtime/kafka/ingest/source-ingest';

/** After a signal, a read from an idle pipe is not waited for longer than this. */
const STOP_MS = 8000;

type IngestValues = KafkaValues &
  Values<typeof inputOptions & typeof idFieldOptions & typeof ingestOptions & typeof threadOptions>;

/** A pipeline that goes by the records' keys leaves it to ingest to name the field that they are made from. */
function scopeOfFiles({ settings: { scope } }: Deployment, idField: string | undefined): Scope | undefined {
  if (idField === undefined) return scope;
  if (!scope?.upsert) throw new OptionError('--id-field needs a pipeline that was set up with --upsert.');
  if ((scope.idField ?? idField) === idField) return { ...scope, idField };
  throw new OptionError(`this pipeline takes its keys from "${scope.idField}". Leave out --id-field.`);
}

/** Sends files to the reviews topic, until they end or the process is told to stop. */
export async function ingest(paths: string[], values: IngestValues): Promise<Ingested & { topic: string }> {
  listFiles(paths);
  const access = accessFrom(values);
  requireRegistry(access, 'the address of the schema registry');
  const deployment = await Deployment.open(access, true);
  const signal = stopSignal();
  const gaveUp = new Promise<undefined>((resolve) =>
    signal.addEventListener('abort', () => setTimeout(resolve, STOP_MS)),
  );
  const read = { ...readOptionsFrom(values), scope: scopeOfFiles(deployment, values.idField) };
  const ingesting = ingestFiles(deployment, paths, read, new InputMonitor(), {
    ...values,
    threads: threadsFrom(values),
    signal,
  });
  const total = await Promise.race([ingesting, gaveUp]);
  if (!total || signal.aborted) throw new Failure('stopped before the end. Run the same command again to go on.');
  return { ...total, topic: deployment.name('reviews') };
}

/** Gives the open dead letters to `take`, a page at a time. */
export async function listDeadLetters(
  values: KafkaValues,
  take: (rejections: Rejection[]) => Promise<void>,
): Promise<void> {
  const deployment = await Deployment.open(accessFrom(values));
  await deployment.withSession(async (session) => {
    for await (const rejections of openRejections(session, deployment)) await take(rejections);
  });
}

export async function replayDeadLetters(
  values: KafkaValues & Values<typeof fieldOptions & typeof timeFieldOptions>,
): Promise<Replayed> {
  const deployment = await Deployment.open(accessFrom(values));
  const stored = deployment.settings.scope;
  const scope = stored && { ...stored, timeField: values.timeField ?? stored.timeField };
  return deployment.withSession((session) =>
    replay(session, deployment, deployment.fieldsWith({ ...readOptionsFrom(values), scope })),
  );
}
