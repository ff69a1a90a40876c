import { Failure } from '../../../errors';
import { parseObject } from '../../../formats/input/json/object';
import { BadRecord } from '../../../formats/review';
import type { Source, SourceRecord, StageDefinition } from '../../../stages/definition';
import type { Session } from '../client/connection/session';
import { offsetOf, stableGroupOffset } from '../client/offsets';
import type { TopicPartition } from '../client/protocol/errors';
import type { KafkaRecord } from '../client/protocol/record-batch';
import type { Deployment } from '../deployment/deployment';
import type { OffsetMetadata } from '../deployment/offset-metadata';
import type { StageInput } from '../deployment/stage-input';
import { ReviewDecoder } from '../records/review-decoder';
import { type DecoderContext, type InputDecoder, prepareAloud } from '../tasks/input-decoder';
import type { InputPosition } from '../tasks/input-reader';
import type { Wiring } from '../tasks/wiring';

/* A route is a stage that reads a topic of the user's. Any number of routes can run beside a pipeline. */

/** Its topic must be among the deployment's `userTopics`. */
export function routeInput(deployment: Deployment, group: string, topic: string): StageInput {
  return { group, topic, partitions: () => deployment.userTopics.get(topic)!.leaders.length, firstOffset: () => 0 };
}

/** `groups` are the route's own, and the one that it may have had before. */
export function routeWiring(deployment: Deployment, definition: StageDefinition<Source>, groups: string[]): Wiring {
  const [group] = groups;
  // The pipeline's counts do not rest on this input.
  const lossOfInput = ({ loss }: { loss: string }): Failure =>
    new Failure(
      `${loss} To go on with what is left, stop ${definition.name} and move the offsets of the group ${group} ` +
        'with "kafka-consumer-groups.sh --reset-offsets".',
    );

  /** The group's offset is committed with the outputs, and is the only record of how far they have got. */
  async function resume(session: Session, where: TopicPartition): Promise<InputPosition> {
    const oldest = await offsetOf(session, where, 'start');
    for (const each of groups) {
      const { offset, metadata } = await stableGroupOffset(session, each, where);
      if (offset < 0) continue;
      const { readFrom = offset } = parseObject(metadata) as Partial<OffsetMetadata>;
      if (readFrom >= oldest) return { offset, readFrom };
      throw lossOfInput({
        loss: `${where.topic} partition ${where.partition} has lost its records from offset ${readFrom} to ${oldest} before they were read.`,
      });
    }
    return { offset: oldest, readFrom: oldest };
  }

  return {
    deployment,
    definition,
    input: routeInput(deployment, group, definition.input.topic),
    resume,
    openDecoder: async (context) => sourceDecoder(context, definition.input),
    lossOfInput,
  };
}

function sourceDecoder(context: DecoderContext, { fields }: Source): InputDecoder {
  const decoder = new ReviewDecoder(context.deployment, fields);
  const read = (record: KafkaRecord): SourceRecord => {
    const { key, offset } = record;
    try {
      return { key, offset, review: decoder.decodeOwn(record) ?? decoder.decode(record) };
    } catch (error) {
      if (!(error instanceof BadRecord)) throw error;
      return { key, offset, error };
    }
  };
  return {
    async decode(records) {
      await prepareAloud(decoder, records, context);
      return records.map(read);
    },
    flush: () => ({ changes: [] }),
  };
}
