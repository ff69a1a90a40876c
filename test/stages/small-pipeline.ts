import { trainerDisk } from '../../src/config/disk-plan';
import { deletionOf } from '../../src/formats/scope';
import { exampleHashes } from '../../src/learn/examples/hashes';
import { tokenizeDefinition } from '../../src/stages/tokenize/definition';
import type { TokenizeStage } from '../../src/stages/tokenize/stage';
import { RowLog } from '../../src/stages/train/log/row-log';
import { MemoryStore } from '../../src/store/memory';
import { scopeOf, type Event, type PlainScope } from '../support/changes';
import { settingsWith } from '../support/stages';
import { Shards } from './shards';

const SOURCES = [0, 1];

const inputOf = ({ id, __deleted, category, reviewText, time }: Event) =>
  __deleted ? deletionOf(id) : { key: id, category: category!, texts: [reviewText!], time };
const sourceOf = ({ id }: Event) => id.charCodeAt(id.length - 1) % SOURCES.length;

/** Tokenize, the shards and the trainer's rows, each of which can be restarted from its store. */
export async function pipeline(plain: PlainScope, changes = {}, budgetBytes = Infinity) {
  const settings = settingsWith({ scope: scopeOf(plain), vectors: true, ...changes });
  const shards = new Shards(settings, budgetBytes);
  const keyStores = SOURCES.map(() => new MemoryStore());
  const rowStore = new MemoryStore();
  const positions = SOURCES.map(() => 0);
  let stages: TokenizeStage[];
  let log: RowLog;
  const restart = async (asJob = false) => {
    const open = tokenizeDefinition(settings).start({
      settings,
      sharedBytes: Infinity,
      follow: () => undefined,
    } as never);
    stages = await Promise.all(
      SOURCES.map((partition) =>
        open({ store: keyStores[partition], partition, position: positions[partition], budgetBytes: () => Infinity }),
      ),
    );
    for (const shard of shards.shards.keys()) {
      await (asJob ? shards.restartAsJob(shard, () => true) : shards.restart(shard));
    }
    log = new RowLog(rowStore, trainerDisk(4096), 1, settings.scope);
    await log.restore(Infinity);
  };
  const send = async (events: Event[]) => {
    for (const source of SOURCES) {
      await stages[source].process(
        events.filter((event) => sourceOf(event) === source).map(inputOf),
        ++positions[source],
      );
      const { outputs, changes: keyChanges } = await stages[source].flush();
      await keyStores[source].batch(keyChanges);
      shards.send(outputs.flatMap((output) => (output.topic === 'term-deltas' ? [output.value] : [])));
      for (const output of outputs) if (output.topic === 'vectors') log.add(output.value, exampleHashes(output.value));
      const { contents, index } = await log.takeChanges();
      await rowStore.batch([...contents, ...index]);
    }
    await shards.drain();
    return shards.snapshots.at(-1)!;
  };
  await restart();
  return { settings, shards, keyStores, rowStore, restart, send };
}
