import { isDeepStrictEqual } from 'node:util';
import { OptionError, UsageError } from '../../../errors';
import { changesRow } from '../../../formats/records/envelopes';
import { meetsConditions, valueToTest, WHERE_FIELD } from '../../../formats/records/filter';
import { settleTimeFormat } from '../../../formats/records/time-survey';
import { listOfFields, quoted } from '../../../formats/records/field-names';
import { leafPaths, valueAt } from '../../../formats/records/field-paths';
import { fieldNamesOf, type FieldOptions, reviewOfFields, tidyCategory } from '../../../formats/records/fields';
import { planRecord, TIME_FIELD } from '../../../formats/records/mapper';
import { BadRecord } from '../../../formats/review';
import { describePlan } from '../../../formats/input/source-fields';
import type { Say } from '../../../ops/say';
import type { Session } from '../client/connection/session';
import { offsetsOf } from '../client/offsets';
import type { KafkaRecord } from '../client/protocol/record-batch';
import { PartitionReader } from '../client/reader';
import type { Deployment } from '../deployment/deployment';
import { CHANGES_ARE_NOT_APPLIED } from '../notices';
import { ReviewDecoder, type OpenedRecord } from '../records/review-decoder';

const SAMPLED_PARTITIONS = 8;
/** So many records are taken from each end of those partitions. The producers may have changed in between. */
const RECORDS_PER_END = 25;
const LISTED_FIELDS = 100;
const FETCH_BYTES = 64 << 10;
/** Aborted and compacted records can make a long stretch of a partition empty. */
const MOST_FETCHES = 8;

async function readFrom(reader: PartitionReader, end: number): Promise<KafkaRecord[]> {
  const records: KafkaRecord[] = [];
  for (
    let fetches = 0;
    fetches < MOST_FETCHES && reader.position < end && records.length < RECORDS_PER_END;
    fetches++
  ) {
    records.push(...(await reader.poll(0, FETCH_BYTES)).records.slice(0, RECORDS_PER_END - records.length));
  }
  return records;
}

/** With `latest`, the oldest records will never be counted, and are left out. */
async function readSample(session: Session, topic: string, latest: boolean): Promise<KafkaRecord[]> {
  const starts = await offsetsOf(session, topic, 'start');
  const ends = await offsetsOf(session, topic, 'stable');
  const filled = [...ends.keys()].filter((partition) => ends[partition] > starts[partition]);
  const sample: KafkaRecord[] = [];
  for (const partition of filled.slice(0, SAMPLED_PARTITIONS)) {
    const tail = Math.max(starts[partition], ends[partition] - RECORDS_PER_END);
    const read = (from: number, to: number): Promise<KafkaRecord[]> =>
      readFrom(new PartitionReader(session, { topic, partition }, from), to);
    if (!latest) sample.push(...(await read(starts[partition], tail)).filter(({ offset }) => offset < tail));
    sample.push(...(await read(tail, ends[partition])));
  }
  return sample.filter(({ value }) => value !== null);
}

/** What a sample of a topic shows. */
class Findings {
  /** How many records would be read in each way, in words. */
  readonly choices = new Map<string, number>();
  readonly fields = new Set<string>();
  /** Why the others would be rejected. */
  readonly reasons: string[] = [];
  hasChanges = false;
  skipped = 0;

  add(decoder: ReviewDecoder, record: KafkaRecord): void {
    try {
      const opened = decoder.open(record);
      this.hasChanges ||= changesRow(opened);
      if (opened.change === 'delete' || opened.change === 'other') return;
      for (const path of leafPaths(opened.record)) this.fields.add(path);
      const isSkipped = !meetsConditions(opened, opened.options);
      if (isSkipped) this.skipped++;
      else this.addChoice(opened);
      // It may yet lack the key or the time that the settings ask for.
      decoder.decode(record);
    } catch (error) {
      if (!(error instanceof BadRecord)) throw error;
      this.reasons.push(error.message);
    }
  }

  private addChoice(opened: OpenedRecord): void {
    const { format, envelopes, options } = opened;
    reviewOfFields(opened.fields, planRecord(opened, options));
    const plan = planRecord(opened, options);
    const names = fieldNamesOf(opened, options);
    if (!plan.texts.some((name) => names.includes(name))) {
      throw new BadRecord('no-text', 'the record has no field that is known to hold text');
    }
    const wrapping = envelopes.length > 0 ? ` in the envelope of ${envelopes.join(' and ')}` : '';
    const choice = `${format}${wrapping}; ${describePlan(plan)}`;
    this.choices.set(choice, (this.choices.get(choice) ?? 0) + 1);
  }
}

type NamedFields = Pick<FieldOptions, 'textFields' | 'categoryField'>;

/** The flag that asks for something else than ingest has made of this record, as far as the record shows. */
function ignoredFlag(
  { record, fields, options }: OpenedRecord,
  { textFields, categoryField }: NamedFields,
): string | undefined {
  // Ingest leaves the category's field where it is, and takes the texts' fields out.
  const category = categoryField === undefined ? undefined : valueAt(record, categoryField);
  const isOfFile = categoryField?.startsWith('@f') === true;
  const mayBeSource = (): boolean =>
    Array.isArray(fields.category) ? category !== undefined : tidyCategory(String(category)) === fields.category;
  if (categoryField !== undefined && !isOfFile && !mayBeSource()) {
    return `--category-field ${categoryField}`;
  }
  const isOther = (name: string): boolean =>
    name !== 'reviewText' && Object.hasOwn(record, name) && record[name] !== null;
  const differs = textFields.length !== options.textFields.length || textFields.some(isOther);
  return textFields.length > 0 && differs ? `--text-field ${textFields.join(', ')}` : undefined;
}

/**
 * Refuses field flags that would do nothing, since ingest has chosen the fields of these records. A record does not say
 * which fields its texts came from. With `areNew`, it is known that these flags were not the pipeline's then.
 */
function refuseIgnoredFields(
  topic: string,
  sample: OpenedRecord[],
  named: NamedFields,
  areNew: boolean,
  say: Say,
): void {
  const ingested = sample.filter(({ isIngested }) => isIngested);
  if (ingested.length === 0) return;
  const flags = ingested.map((opened) => ignoredFlag(opened, named));
  const namesOtherTexts = areNew && named.textFields.some((name) => name !== 'reviewText');
  const flag = flags.every(Boolean)
    ? flags[0]
    : namesOtherTexts
      ? `--text-field ${named.textFields.join(', ')}`
      : undefined;
  if (flag === undefined) return;
  const fault = `${flag} cannot change the records that ingest has written to ${topic}: their text and category were chosen then.`;
  if (ingested.length < sample.length) return say(`Note: ${fault} It holds for the other records.`);
  throw new OptionError(
    `${fault} Ingest the files again with that flag, under a new --prefix or after "chistream reset --yes --all".`,
  );
}

function openAll(decoder: ReviewDecoder, sample: KafkaRecord[]): OpenedRecord[] {
  return sample.flatMap((record) => {
    try {
      return decoder.open(record);
    } catch (error) {
      if (!(error instanceof BadRecord)) throw error;
      return [];
    }
  });
}

/** For a command that takes field flags of its own, and reads this topic. */
export async function checkIngestedFields(
  session: Session,
  deployment: Deployment,
  topic: string,
  named: NamedFields,
): Promise<void> {
  if (named.textFields.length === 0) return;
  const decoder = new ReviewDecoder(deployment, { textFields: [] });
  const sample = await readSample(session, topic, false);
  if (!sample.every((record) => decoder.isOwn(record))) return;
  refuseIgnoredFields(topic, openAll(decoder, sample), { textFields: named.textFields }, false, deployment.say);
}

/** A misspelled field would have every record skipped, or every one counted. */
function refuseUnknownConditions(topic: string, sample: OpenedRecord[], { where = [] }: FieldOptions): void {
  const rows = sample.filter(({ change }) => change !== 'delete' && change !== 'other');
  const unknown = where.find(({ field }) =>
    rows.every((row) => valueToTest(row, field, row.options.category) === undefined),
  );
  if (!unknown || rows.length === 0) return;
  const fields = [...new Set(rows.flatMap(({ record }) => leafPaths(record)))];
  throw new OptionError(
    `none of the ${rows.length} sampled records of ${topic} has the field ${quoted([unknown.field])} of --where. ${listOfFields(fields)}`,
  );
}

/**
 * Reads a sample of the input, says which fields will be used, and refuses a topic of which nothing would be counted.
 * Returns the format in which its times are to be read.
 */
export async function checkInputFields(
  session: Session,
  deployment: Deployment,
  latest: boolean,
  earlier: NamedFields | undefined,
): Promise<string | undefined> {
  const { settings, say } = deployment;
  const topic = deployment.name('reviews');
  const sample = await readSample(session, topic, latest);
  const options = { ...settings.fields, scope: settings.scope };
  const unsettled = new ReviewDecoder(deployment, options);
  await unsettled.prepare(sample);
  const opened = openAll(unsettled, sample);
  // Without earlier settings, those of a pipeline's own topic were lost, and these may well be the same again.
  const areNew = earlier ? !isDeepStrictEqual(earlier.textFields, settings.fields.textFields) : !deployment.hasOwnInput;
  if (!latest) refuseIgnoredFields(topic, opened, settings.fields, areNew, say);
  refuseUnknownConditions(topic, opened, options);
  // Ingest has read the times of its records already.
  const unread = opened
    .filter(({ fields }) => !(TIME_FIELD in fields))
    .map(({ fields }) => ({ ...fields, ...(fields[WHERE_FIELD] as object) }));
  const timeFormat = settleTimeFormat(topic, unread, options);
  if (timeFormat !== options.timeFormat) say(`${topic}: its times are read with --time-format ${timeFormat}.`);
  const decoder = unsettled.withFields({ ...options, timeFormat });

  const findings = new Findings();
  for (const record of sample) findings.add(decoder, record);

  const { choices, fields, reasons } = findings;
  const headers = new Set(sample.flatMap((record) => [...(record.headers?.keys() ?? [])]));
  const others = [...(sample.some(({ key }) => key) ? ['@key'] : []), ...[...headers].map((name) => `@header.${name}`)];
  if (choices.size === 0 && fields.size > 0 && reasons.length > 0 && findings.skipped === 0) {
    throw new UsageError(
      `cannot choose the text and the category of ${topic}: ${reasons[0]}. Its fields are ${quoted([...fields], LISTED_FIELDS)}` +
        `${others.length > 0 ? `, beside ${quoted(others)}` : ''}. Name them with --text-field and --category-field.`,
    );
  }
  if (choices.size + findings.skipped === 0 && reasons.length > 0 && !deployment.hasOwnInput) {
    throw new UsageError(`none of the ${reasons.length} sampled records of ${topic} can be read: ${reasons[0]}.`);
  }
  for (const [choice, records] of choices) say(`${topic}: ${choice} (${records} of ${sample.length} sampled records).`);
  if (reasons.length > 0) {
    say(`Note: ${reasons.length} of the sampled records would be dead letters. The first: ${reasons[0]}.`);
  }
  if (findings.skipped > 0) say(`${topic}: --where skips ${findings.skipped} of ${sample.length} sampled records.`);
  if (findings.hasChanges && !settings.scope?.upsert) say(`Note: ${CHANGES_ARE_NOT_APPLIED}.`);
  return timeFormat;
}
