import { ByteWriter } from '../../binary/bytes';
import { fitProjection, type Projection } from '../features/pca';
import type { Transform } from '../features/transform';
import { rowsPerClass } from '../indices';
import { classWeightsOf, type Examples } from '../predict/classifier';
import type { TreeState } from '../tree/classifier';
import { growTree } from '../tree/growth';
import type { Impurity } from '../tree/search';
import { fractionOf } from '../examples/priorities';
import { forEachSliced } from '../slices';
import { BucketReader, type VectorPart } from './bucket-reader';
import { copyRows, type Bucket } from './buckets';
import type { Routine } from './routine';
import type { Scratch } from './scratch';

/* A tree and principal components need all of their examples in memory at once, so they are fitted to a sample. */

export interface SampleSetup {
  buckets: Bucket[];
  transform: Transform;
  /** Per category, the share of its examples that are in the sample. */
  shares: number[];
  mostRows: number;
  /** Per category, the examples that the sample stands for. */
  population: number[];
}

async function readSample(setup: SampleSetup, scratch: Scratch, part: VectorPart): Promise<Examples> {
  const { buckets, transform, shares, mostRows, population } = setup;
  const sample = new ByteWriter();
  await forEachSliced(buckets.length, (i) => {
    const bytes = scratch.read(buckets[i].file, buckets[i].bytes);
    copyRows(bytes, sample, (place, label) => fractionOf(place) < shares[label]);
  });
  const { matrix, labels } = BucketReader.forVectors(transform, part)(sample.written(), mostRows);
  const classWeights = classWeightsOf(rowsPerClass(labels, shares.length), population);
  return { matrix, labels, classWeights };
}

export const findComponents: Routine<SampleSetup, { components: number; seed: number }, Projection> = {
  name: 'find components',
  open: (setup, scratch) => ({
    async take({ components, seed }) {
      const { matrix } = await readSample(setup, scratch, 'without the embedding');
      return fitProjection(matrix, setup.transform.fields, components, seed);
    },
  }),
};

export const growSampleTree: Routine<SampleSetup, { maxDepth: number; impurity: Impurity }, TreeState> = {
  name: 'grow tree',
  open: (setup, scratch) => ({
    async take({ maxDepth, impurity }) {
      return (await growTree(await readSample(setup, scratch, 'whole'), maxDepth, impurity)).state();
    },
  }),
};
