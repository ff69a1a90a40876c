/* How --train-disk is divided. */

const MIB = 2 ** 20;

export interface TrainerDisk {
  /** For the stored examples. The changelog can take twice as much before the broker compacts it. */
  storedBytes: number;
  /** What the sample of them is planned for. The rest is for examples that have left it and are not deleted yet. */
  sampleBytes: number;
  /** For the files of a full fit. */
  scratchBytes: number;
  /** For those of a partial fit, beside them. */
  partialFitBytes: number;
}

export function trainerDisk(megabytes: number): TrainerDisk {
  const bytes = megabytes * MIB;
  return {
    storedBytes: 0.42 * bytes,
    sampleBytes: 0.34 * bytes,
    scratchBytes: 0.53 * bytes,
    partialFitBytes: 0.05 * bytes,
  };
}

/** The remedy for a disk that the trainer has filled. */
export const MAKE_ROOM_FOR_TRAINER = 'Free some space, enlarge the volume or lower --train-disk';
