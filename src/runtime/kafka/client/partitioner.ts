import { Partitioners, type PartitionMetadata } from 'kafkajs';

const partitioner = Partitioners.DefaultPartitioner();

/** The partition that Kafka's Java producer would choose. With a key, only the number of partitions matters. */
export function partitionOfKey(key: Buffer, partitions: number): number {
  const partitionMetadata = new Array<PartitionMetadata>(partitions);
  return partitioner({ topic: '', partitionMetadata, message: { key, value: null } });
}
