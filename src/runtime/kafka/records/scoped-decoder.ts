import { changesRow } from '../../../formats/envelopes';
import { valueAt } from '../../../formats/field-paths';
import type { FieldOptions } from '../../../formats/fields';
import { isObject } from '../../../formats/json/object';
import { reviewFromRecord } from '../../../formats/lone-record';
import { BadRecord, type Labelled, type Review } from '../../../formats/review';
import { deletionOf, keyOf, type Scope } from '../../../formats/scope';
import { checkTime, timeOf } from '../../../formats/times';
import type { Window } from '../../../formats/window';
import type { Text } from '../../../text/scanner';
import type { KafkaRecord } from '../client/protocol/record-batch';
import type { Deployment } from '../deployment/deployment';
import { KEY_FIELD, numberIn, type OpenedRecord, ReviewDecoder } from './review-decoder';
import { TIME_FIELD } from './review-record';

export function decoderFor(deployment: Deployment, fields: FieldOptions): ReviewDecoder {
  return fields.scope ? new ScopedDecoder(deployment, fields, fields.scope) : new ReviewDecoder(deployment, fields);
}

/** Reads the records of an input topic together with the keys and times that --upsert and --window need. */
export class ScopedDecoder extends ReviewDecoder {
  private readonly hasPartitions: boolean;

  constructor(
    deployment: Deployment,
    fields: FieldOptions,
    private readonly scope: Scope,
  ) {
    super(deployment, { ...fields, scope });
    this.hasPartitions = deployment.hasOwnInput && deployment.settings.partitions > 1;
  }

  /** The quick way for a record that `decodeOwn` has read, unless one of its other fields is needed. */
  complete(own: Labelled<Text>, record: KafkaRecord): Labelled<Text> | undefined {
    const { upsert, idField, window, timeField } = this.scope;
    // Without --upsert only a replayed copy has a key, and that has its time in a field.
    if (idField !== undefined || timeField !== undefined || upsert !== (record.key !== null)) return undefined;
    return { ...own, key: record.key ?? undefined, time: window && checkTime(record.timestamp, window) };
  }

  /** A review or a deletion. Throws BadRecord. */
  override decode(record: KafkaRecord, onChange?: () => void): Review {
    const { upsert, window } = this.scope;
    if (upsert && !record.value) return deletionOf(this.upsertKeyOf(record));
    const opened = this.open(record);
    if (upsert && opened.change === 'delete') return deletionOf(this.upsertKeyOf(record, opened));
    if (!upsert && changesRow(opened)) onChange?.();
    const review = reviewFromRecord(opened, opened.options, upsert);
    if (upsert) review.key = this.upsertKeyOf(record, opened);
    if (window) review.time = this.timeOf(record, opened, window);
    return review;
  }

  private upsertKeyOf(record: KafkaRecord, opened?: OpenedRecord): Text {
    const { idField } = this.scope;
    if (idField === undefined) {
      if (record.key?.length) return record.key;
      throw new BadRecord('no-key', 'the record has no key, which --upsert needs; name a field with --id-field');
    }
    const isOwn = this.decodeOwn(record.value) !== undefined;
    if (isOwn && !record.key && this.hasPartitions) {
      throw new BadRecord(
        'no-key',
        'the record was ingested without --upsert, so it is not in the partition of its key',
      );
    }
    const id = opened && valueAt(opened.fields, idField);
    if (id !== undefined && record.key?.length === 8) this.keysAreNumbers = numberIn(record.key) === String(id);
    // A deletion may have nothing but its key, and ingest has made the key from the field.
    const isInKey = !opened || opened.change === 'delete' || isOwn;
    return keyOf(id ?? (isInKey ? this.idInKey(record, idField) : undefined), idField);
  }

  /** A key that has fields must have this one, under the last name of its path. Any other key is the id itself. */
  private idInKey(record: KafkaRecord, idField: string): unknown {
    const key = this.keyOf(record);
    if (!isObject(key) || key instanceof Uint8Array) return key;
    return valueAt({ ...key, [KEY_FIELD]: key }, idField) ?? valueAt(key, idField.split('.').at(-1)!);
  }

  private timeOf(record: KafkaRecord, { fields }: OpenedRecord, window: Window): number {
    const field = TIME_FIELD in fields ? TIME_FIELD : this.scope.timeField;
    return field === undefined ? checkTime(record.timestamp, window) : timeOf(valueAt(fields, field), field, window);
  }
}
