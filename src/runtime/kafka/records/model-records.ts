import type { PublishedModel } from '../../../stages/messages';
import type { KafkaRecord } from '../client/protocol/record-batch';
import type { Codec } from './codec';

/** In the models topic, this key has a copy of the model that is pinned, or else a tombstone. */
export const PINNED_KEY = 'pinned';

const isPin = ({ key }: KafkaRecord): boolean => key?.toString() === PINNED_KEY;

export function decodeModelRecord(codec: Codec, record: KafkaRecord): PublishedModel {
  return { ...codec.decode('models', record.value), isPinned: isPin(record) };
}

/** Returns the function from the next records of the models topic to the model to serve, if there is one. */
export function servedModels(codec: Codec): (records: KafkaRecord[]) => PublishedModel[] {
  let newest: KafkaRecord | undefined;
  let pin: KafkaRecord | undefined;
  return (records) => {
    newest = records.findLast((record) => !isPin(record)) ?? newest;
    pin = records.findLast(isPin) ?? pin;
    const served = pin?.value ? pin : newest;
    return served ? [decodeModelRecord(codec, served)] : [];
  };
}
