import { TrainingError } from '../../errors';
import { reserve, startKernel } from '../../binary/kernel';
import wasm from './kernels.wasm';

/** How many users `nextMatch` scores at once. */
export const USERS_AT_ONCE = 32;

/** The two inner loops, with SIMD. Arrays are passed by their addresses. */
export interface Kernels {
  seed(value: number): void;
  /** Draws a new topic for the tokens [start, end) of one paper, and returns their log probability. */
  resample(
    start: number,
    end: number,
    topics: number,
    stride: number,
    beta: number,
    betaSum: number,
    tokens: number,
    assigned: number,
    termTopics: number,
    topicSizes: number,
    inPaper: number,
    weights: number,
    alpha: number,
  ): number;
  /**
   * The first paper from `from` on that scores above the bar of any user, or -1. It leaves that paper's scores in
   * `scores`.
   */
  nextMatch(
    from: number,
    papers: number,
    starts: number,
    indices: number,
    values: number,
    profiles: number,
    bars: number,
    scores: number,
  ): number;
}

export const addressesOf = <T extends ArrayBufferView[]>(...arrays: T): { [K in keyof T]: number } =>
  arrays.map(({ byteOffset }) => byteOffset) as { [K in keyof T]: number };

const MOST_BYTES = 2 ** 31;

/** A new instance of the kernels, with zeroed arrays of the given lengths in its memory. */
export function loadKernels<I extends string, F extends string>(
  integers: Record<I, number>,
  floats: Record<F, number>,
): { kernels: Kernels; arrays: Record<I, Int32Array> & Record<F, Float32Array> } {
  const kernels = startKernel<Kernels & { memory: WebAssembly.Memory; heapBase(): number }>(wasm);
  const lengths = Object.entries<number>({ ...integers, ...floats });
  const aligned = (bytes: number): number => Math.ceil(bytes / 64) * 64;
  let address = aligned(kernels.heapBase());
  const bytes = lengths.reduce((sum, [, length]) => sum + aligned(4 * length), address);
  if (bytes >= MOST_BYTES) {
    throw new TrainingError(
      'these papers need more than 2 GiB of working memory. Lower --vocabulary or --topics, or take fewer papers.',
    );
  }
  reserve(kernels.memory, bytes);
  const arrays = lengths.map(([name, length]) => {
    const array = new (name in integers ? Int32Array : Float32Array)(kernels.memory.buffer, address, length);
    address += aligned(4 * length);
    return [name, array];
  });
  return { kernels, arrays: Object.fromEntries(arrays) };
}
