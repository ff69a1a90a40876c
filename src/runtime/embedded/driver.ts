import path from 'node:path';
import type { MemoryPlan } from '../../config/memory-plan';
import type { PipelineSettings } from '../../config/pipeline-settings';
import type { Snapshot } from '../../formats/results';
import type { Say } from '../../ops/say';
import type {
  FollowedByStages,
  InputOf,
  InputTopic,
  Replica,
  StageDefinition,
  StageLayout,
} from '../../stages/definition';
import type { Output, Stage } from '../../stages/stage';
import { LazyStore } from '../../store/lazy';
import { MemoryStore } from '../../store/memory';
import { openRocks } from '../../store/open-rocks';
import type { Store } from '../../store/store';
import { scratchDirIn, withFiles } from '../stage-folder';

/** A store takes several times the memory of the changes that it is writing. */
const CHANGES_AT_ONCE = 1 << 15;

export interface DriverOptions {
  settings: PipelineSettings;
  plan: MemoryPlan;
  say: Say;
  /** The partition that each stage has. Drivers that feed the same stage need different ones. */
  partition?: number;
  /** An empty folder, for stores that outgrow their memory. Without it they are in memory. */
  stateDir?: string;
  /** Told of each commit before the end. */
  onCommit?(): void;
  /** Gets the outputs that no stage of this driver reads. */
  onOutput?(output: Output): void;
}

interface OpenStage {
  definition: StageDefinition<InputTopic>;
  stage: Stage<InputOf<InputTopic>>;
  store: Store;
  position: number;
}

function storeFor({ disk }: StageDefinition, folder: string | undefined): Store {
  if (!disk || folder === undefined) return new MemoryStore();
  const rocks = new LazyStore(() => openRocks(folder));
  return withFiles(rocks, folder, disk);
}

/**
 * Runs stages on the calling thread, with calls in place of topics. Each stage has one task, and commits only when it
 * is full. Calls must not overlap.
 */
export class Driver {
  /** The newest that a stage has published. */
  snapshot?: Snapshot;
  private readonly stages: OpenStage[] = [];
  private readonly followers: { topic: FollowedByStages; listener(messages: unknown[]): void }[] = [];

  constructor(private readonly options: DriverOptions) {}

  /** Opens a stage. Add stages in the order in which records flow through them. */
  async add<T extends InputTopic, S extends Stage<InputOf<T>>>(definition: StageDefinition<T, S>): Promise<S> {
    const { settings, plan, say, partition = 0, stateDir } = this.options;
    const { tasksBytes, sharedBytes } = definition.memory(plan);
    const follow: Replica['follow'] = (topic, listener) => void this.followers.push({ topic, listener });
    const openTask = definition.start({ settings, sharedBytes, say, follow });
    const folder = definition.disk && stateDir !== undefined ? path.join(stateDir, definition.name) : undefined;
    const store = storeFor(definition, folder);
    const scratchDir = folder && scratchDirIn(folder);
    const stage = await openTask({ store, scratchDir, partition, position: 0, budgetBytes: () => tasksBytes });
    this.stages.push({ definition, stage, store, position: 0 });
    return stage;
  }

  /** Gives inputs to the stage that reads this topic. Whatever follows from them is done before it returns. */
  async send<T extends InputTopic>(topic: T, inputs: InputOf<T>[]): Promise<void> {
    const reader = this.readerOf(topic)!;
    // Before the next input and not after the last, so that no commit is made just ahead of the end.
    while (reader.stage.commitWish === 'full' || reader.stage.commitWish === 'urgent') await this.commit(reader);
    reader.position++;
    await reader.stage.process(inputs, reader.position);
    await this.deliver(reader.stage.takeEarlyOutputs?.() ?? []);
  }

  /** Passes outputs on to their readers. They may come from another driver. */
  async deliver(outputs: Output[]): Promise<void> {
    for (const output of outputs) {
      if (output.topic === 'snapshots') this.snapshot = output.value;
      for (const { topic, listener } of this.followers) if (topic === output.topic) listener([output.value]);
      if (output.topic !== 'sink' && this.readerOf(output.topic)) await this.send(output.topic, [output.value!]);
      else this.options.onOutput?.(output);
    }
  }

  /** Ends the input: each stage in turn hands over what it has left. With `last`, the stages after that one do not. */
  async finish(last?: StageLayout): Promise<void> {
    for (const open of this.stages) {
      const { definition, stage } = open;
      while (stage.commitWish === 'urgent') await this.commit(open);
      await this.deliver(stage.finalOutputs ? await stage.finalOutputs() : (await stage.flush(true)).outputs);
      if (definition === last) return;
    }
  }

  /** Closes the stages, and lets go of their memory. With `last`, the stages after that one stay open. */
  async close(last?: StageLayout): Promise<void> {
    const count = last ? 1 + this.stages.findIndex(({ definition }) => definition === last) : Infinity;
    for (const { stage, store } of this.stages.splice(0, count)) {
      await stage.close?.();
      await store.close();
    }
  }

  private readerOf(topic: InputTopic): OpenStage | undefined {
    return this.stages.find(({ definition }) => definition.input === topic);
  }

  private async commit(open: OpenStage): Promise<void> {
    // In a call of its own, so that nothing holds the changes any more when the listener collects garbage.
    await this.flush(open);
    this.options.onCommit?.();
  }

  private async flush({ stage, store }: OpenStage): Promise<void> {
    const { outputs, changes } = await stage.flush(false);
    // No store is opened again here, so the changes need not be written together.
    for (let at = 0; at < changes.length; at += CHANGES_AT_ONCE) {
      await store.batch(changes.slice(at, at + CHANGES_AT_ONCE));
    }
    await this.deliver(outputs);
  }
}
