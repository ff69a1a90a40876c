import { parseOptions } from '../../src/config/option';
import type { PipelineSettings } from '../../src/config/pipeline-settings';
import { settingsFrom, settingsOptions } from '../../src/config/settings';
import { formatVersionOf } from '../../src/runtime/kafka/deployment/manifest';

const FLAGS = { stopwords: 'turkish', upsert: true, idField: 'id', window: '9d', timeField: 'made' };
const settingsOf = (given: object, stored?: PipelineSettings) =>
  settingsFrom(parseOptions(settingsOptions, given, String), new Set(Object.keys(given)), {}, { stored });

test('a pipeline of an earlier release keeps its analysis, its keys and its version, whatever flags are repeated', () => {
  const fresh = settingsOf(FLAGS);
  const stored = structuredClone(fresh);
  delete stored.analysis.revision;
  delete stored.analysis.casing;
  delete stored.scope!.typedIds;
  expect(settingsOf(FLAGS, stored)).toEqual(stored);
  expect(formatVersionOf(stored, { schemaIds: {} })).toBe(2);
  expect(formatVersionOf(fresh, { schemaIds: {} })).toBe(3);
});

test('a stored format goes with its field, and stored conditions with "off"', () => {
  const stored = settingsOf({ ...FLAGS, timeFormat: 'days', where: ['stars<3'] });
  expect(settingsOf({}, stored)).toEqual(stored);
  expect(settingsOf({ timeField: 'other', where: ['off'] }, stored).fields).toEqual({ textFields: [] });
});

test('a flag about times is refused where no field is read as one', () => {
  expect(() => settingsOf({ timeZone: 'UTC', where: ['stars<3'] })).toThrow('--time-zone has no effect');
});
