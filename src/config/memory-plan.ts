import type { TrainerMemory } from '../learn/fitting/budget';
import type { AllocatorLimits } from '../ops/allocator';
import type { GarbageLimits } from '../ops/garbage';
import { STANDALONE_VOCABULARY_BYTES } from '../text/vocabulary';

/*
 * How --memory is divided. All shares of it stand in this file.
 *
 * A service gives 60% to its stage, and leaves the rest to Node, to Kafka's buffers and to RocksDB's own caches. `run`
 * divides that 60% among the stages that count. The trainer has a division of its own, of the whole budget, because in
 * `run` its fit comes after the counting.
 */

export const MIB = 2 ** 20;
const STAGE_SHARE = 0.6;
/** The vocabulary that the tokenize tasks of one replica share. */
const VOCABULARY_SHARE = 0.3;
const EXAMPLES_SHARE = 0.2;
/** Each thread has a heap and buffers of its own, and that of a fit also a table. So the budget limits their number. */
const THREAD_MB = { counting: 64, fitting: 128 };
/** What Node and the threads take hardly shrinks with the budget. The shares of a small one are of less than all. */
const RUNTIME_MB = 150;
const dataMb = (megabytes: number): number =>
  Math.min(megabytes, Math.max(megabytes / 2, 1.25 * (megabytes - RUNTIME_MB)));
/** `run` over Kafka also ingests, and has a client's buffers for each stage. */
const INGEST_MB = 96;
export const LEAST_KAFKA_RUN_MB = 512;
const KEPT_TEXTS_MB = 64;
const KEPT_TEXTS_SHARE = 1 / 8;

/** The packed examples that a trainer takes in between two commits. */
export const PENDING_EXAMPLES_BYTES = 8 * MIB;

/** The memory of one replica of a stage. */
export interface StageMemory {
  /** It is divided equally among the replica's tasks. */
  tasksBytes: number;
  /** For what those tasks share. */
  sharedBytes: number;
}

/** For one replica of each stage that has data of its own to hold. */
export interface MemoryPlan {
  tokenize: StageMemory;
  count: StageMemory;
  others: StageMemory;
}

const forTasks = (tasksBytes: number): StageMemory => ({ tasksBytes, sharedBytes: 0 });

/** Each stage is a process, and has the budget to itself. */
export function planForService(megabytes: number): MemoryPlan {
  const bytes = STAGE_SHARE * dataMb(megabytes) * MIB;
  return {
    tokenize: { tasksBytes: (1 - VOCABULARY_SHARE) * bytes, sharedBytes: VOCABULARY_SHARE * bytes },
    count: forTasks(bytes),
    others: forTasks(bytes),
  };
}

/**
 * `run` without a broker has a replica of tokenize on each thread, and one of count for each shard. If it `trains`, the
 * examples on their way to the disk take a part.
 */
export function planForEmbeddedRun(
  megabytes: number,
  { threads, shards }: { threads: number; shards: number },
  trains: boolean,
): MemoryPlan {
  const half = ((trains ? 1 - EXAMPLES_SHARE : 1) * STAGE_SHARE * megabytes * MIB) / 2;
  const perThread = half / threads;
  return {
    tokenize: { tasksBytes: perThread / 2, sharedBytes: perThread / 2 },
    count: forTasks(half / shards),
    others: forTasks(0),
  };
}

/** `run` over Kafka has a replica of each stage on each thread. They are seldom all full at the same time. */
export function planForKafkaRun(megabytes: number, threads: number): MemoryPlan {
  const perThread = (STAGE_SHARE * (megabytes - INGEST_MB) * MIB) / threads;
  return {
    tokenize: { tasksBytes: perThread / 2, sharedBytes: VOCABULARY_SHARE * perThread },
    count: forTasks(perThread / 2),
    others: forTasks(0),
  };
}

/** `run` keeps so much of the texts, unless it is told otherwise. */
export const keptTextsMb = (megabytes: number): number =>
  Math.min(KEPT_TEXTS_MB, Math.floor(KEPT_TEXTS_SHARE * dataMb(megabytes)));

/** A job holds more of the texts than it will write, so that it has to choose among them less often. */
export const heldTextsBytes = (keptMegabytes: number): number => 1.25 * keptMegabytes * MIB;

/** What `run` has for its stages, beside the texts that it keeps. More of them than by default come on top of --memory. */
export function besideTexts(megabytes: number, keptMegabytes: number): number {
  return dataMb(megabytes) - heldTextsBytes(Math.min(keptMegabytes, keptTextsMb(megabytes))) / MIB;
}

/** For what the threads of `run` have made, while it waits for one that commits or for the shards. */
export const heldAnswersBytes = (stagesMb: number): number => Math.min(32, stagesMb / 16) * MIB;

/** The library keeps all counts in memory. */
export const LIBRARY_PLAN: MemoryPlan = {
  tokenize: { tasksBytes: STANDALONE_VOCABULARY_BYTES, sharedBytes: STANDALONE_VOCABULARY_BYTES },
  count: forTasks(Infinity),
  others: forTasks(0),
};

/** For one piece of a file that can only be decoded at once. */
export const readerBytes = (megabytes: number): number => (megabytes * MIB) / 2;

/** How much a task with this much memory fetches at once. */
export function fetchBytes(taskBytes: number): number {
  return Math.min(Math.max(Math.floor(taskBytes / 32), MIB), 4 * MIB);
}

/** How much input such a task reads ahead while its stage waits for others. */
export const heldBytes = (taskBytes: number): number => 2 * fetchBytes(taskBytes);

export interface ShardMemory {
  /** For the terms that are cached. */
  cacheBytes: number;
  /** For the changes of one commit. */
  commitBytes: number;
  /** For the writes that RocksDB has not flushed yet. */
  storeBufferBytes: number;
  /** With --trend, for the terms that are near to rising. */
  risingBytes: number;
}

/** Divides the memory of one task of count. */
export function shardMemory(taskBytes: number): ShardMemory {
  return {
    cacheBytes: taskBytes / 2,
    commitBytes: taskBytes / 4,
    storeBufferBytes: 0.2 * taskBytes,
    risingBytes: 0.05 * taskBytes,
  };
}

/**
 * A shard of `run` over Kafka gets few and large deltas. The first of them would fill the usual share of a commit, and
 * then each further one would cause a commit of its own.
 */
export function kafkaJobShardMemory(taskBytes: number): ShardMemory {
  return { ...shardMemory(taskBytes), commitBytes: taskBytes / 2 };
}

/**
 * A fit holds some examples, about four times their size in vectors, their duals, and some six tables of a number per
 * column and category. The rest is for its threads, the runtime and garbage.
 */
export function trainerMemory(megabytes: number): TrainerMemory {
  const bytes = dataMb(megabytes) * MIB;
  return { reservoirBytes: bytes / 24, heldOutBytes: bytes / 72, tableCells: bytes / 96, dualCells: bytes / 48 };
}

export function threadsWithin(megabytes: number, wanted: number, work: keyof typeof THREAD_MB): number {
  return Math.max(1, Math.min(wanted, Math.floor((megabytes - RUNTIME_MB) / THREAD_MB[work])));
}

export function garbageLimits(megabytes: number): GarbageLimits {
  const bytes = dataMb(megabytes) * MIB;
  return { heapGarbageBytes: 0.15 * bytes, tightBytes: 0.85 * megabytes * MIB, bufferGrowthBytes: 0.05 * bytes };
}

/** `run` has several stages in one process, so it is tight only once it has reached the budget. */
export function runGarbageLimits(megabytes: number, heaps = 1): GarbageLimits {
  const { heapGarbageBytes, bufferGrowthBytes } = garbageLimits(megabytes);
  return {
    heapGarbageBytes: heapGarbageBytes / heaps,
    tightBytes: megabytes * MIB,
    bufferGrowthBytes: bufferGrowthBytes / heaps,
  };
}

export function allocatorLimits(megabytes: number): AllocatorLimits {
  return { fromBytes: 0.6 * megabytes * MIB, growthBytes: 0.05 * dataMb(megabytes) * MIB };
}
