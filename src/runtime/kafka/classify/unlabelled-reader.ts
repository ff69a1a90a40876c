import { fieldNamesOf, type FieldOptions } from '../../../formats/fields';
import { findName } from '../../../formats/field-names';
import { reviewFromRecord } from '../../../formats/lone-record';
import { BadRecord } from '../../../formats/review';
import type { Unlabelled } from '../../../stages/messages';
import type { Text } from '../../../text/scanner';
import type { KafkaRecord } from '../client/protocol/record-batch';
import { ReviewDecoder, type OpenedRecord } from '../records/review-decoder';
import { waitingForSchemas, type DecoderCommit, type DecoderContext, type InputDecoder } from '../tasks/input-decoder';

const DETECTED: FieldOptions = { textFields: [], unlabelled: true };

/** Reads the texts of records in every form that tokenize reads. A record that has none gives the reason. */
export class UnlabelledReader implements InputDecoder {
  private readonly decoder: ReviewDecoder;
  private readonly fields: FieldOptions;

  /**
   * Without `textFields` it reads those that the pipeline learns from, or in a record that lacks them the usual ones.
   */
  constructor(
    private readonly context: DecoderContext,
    private readonly textFields: string[],
  ) {
    const learned = context.deployment.settings.fields.textFields;
    this.fields = { textFields: textFields.length > 0 ? textFields : learned, unlabelled: true };
    this.decoder = new ReviewDecoder(context.deployment, this.fields);
  }

  async decode(records: KafkaRecord[]): Promise<Unlabelled[]> {
    await this.decoder.prepare(records, waitingForSchemas(this.context));
    this.context.waitingFor(undefined);
    return records.map((record) => {
      const { key, offset } = record;
      try {
        return { key, offset, texts: this.textsOf(record) };
      } catch (error) {
        if (!(error instanceof BadRecord)) throw error;
        return { key, offset, error: `${error.code}: ${error.message}` };
      }
    });
  }

  flush(): DecoderCommit {
    return { changes: [] };
  }

  private textsOf(record: KafkaRecord): Text[] {
    const own = this.decoder.decodeOwn(record.value);
    if (own) return own.texts;
    if (!record.value) throw new BadRecord('tombstone', 'the record has no value');
    const opened = this.decoder.open(record);
    if (opened.change === 'delete') throw new BadRecord('deletion', 'the record deletes a row');
    return reviewFromRecord(opened, this.lacksLearnedFields(opened) ? DETECTED : opened.options).texts;
  }

  private lacksLearnedFields(opened: OpenedRecord): boolean {
    if (this.textFields.length > 0 || opened.options.textFields.length === 0) return false;
    const names = fieldNamesOf(opened, opened.options);
    return opened.options.textFields.every((name) => findName(names, name) === undefined);
  }
}
