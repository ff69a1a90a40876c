import type { FieldOptions } from '../formats/records/fields';
import {
  analysisFrom,
  analysisOptions,
  phraseOptions,
  phrasesFrom,
  splitOptions,
  splitRuleFrom,
  termFilterFrom,
  topOptions,
} from './analysis';
import { filterOptions, refuseUnusedTimeFlags } from './filter';
import {
  fieldOptions,
  fieldWeightsFrom,
  readOptionsFrom,
  type multiLabelOptions,
  refuseUnusedSeparator,
} from './input';
import { kafkaOptions } from './kafka';
import { about, optional, repeatable, toggle, withDefault, type Values } from './option';
import type { PipelineSettings } from './pipeline-settings';
import { assignment, converted, integer, oneOf, orWord, Refusal, text } from './schemas';
import { scopeFrom, scopeOptions } from './scope';

const DEFAULT_PARTITIONS = 4;
/** A snapshot carries this many selected features unless the classifier asks for a number of its own. */
const DEFAULT_FEATURES = 2000;

const partitionCount = integer(1, 1024);

export const topicName = converted(text, (value) => {
  if (/^[\w.-]{1,249}$/.test(value)) return value;
  throw new Refusal(`must be the name of a Kafka topic, not "${value}"`);
});

const STARTS = ['earliest', 'latest'] as const;

const topicOptions = about('Topics and ingest', {
  inputTopic: optional('NAME', 'read this existing topic in place of PREFIX.reviews; it is never changed', topicName),
  start: optional('earliest|latest', 'where a new pipeline begins in its input (default: earliest)', oneOf(STARTS)),
  partitions: optional(
    'N',
    `shards of the vocabulary, and partitions of PREFIX.reviews (default: ${DEFAULT_PARTITIONS})`,
    partitionCount,
  ),
  initialPartitions: optional(
    'N',
    'like --partitions, but a pipeline or an input topic that exists keeps its own',
    partitionCount,
  ),
  replicationFactor: optional(
    'N',
    'copies of each new topic (default: 3, or as many as there are brokers)',
    integer(1, 100),
  ),
  topicConfig: repeatable('NAME=VALUE', 'overrides a setting of the topics that are made', assignment),
});

export const ingestOptions = about('Topics and ingest', {
  compression: withDefault(
    'none|lz4',
    'lz4 saves disk and network, and costs processor time',
    oneOf(['none', 'lz4']),
    'none',
  ),
  sourceId: optional('NAME', 'send the files as new sources, even if they were ingested before', text),
});

/** The options that make up the PipelineSettings, and say how their topics are made. */
export const settingsOptions = {
  ...fieldOptions,
  ...filterOptions,
  ...scopeOptions,
  ...analysisOptions,
  ...phraseOptions,
  ...topOptions,
  ...splitOptions,
  ...topicOptions,
};

export const setupOptions = {
  ...settingsOptions,
  ...about('Classifier', {
    features: optional(
      'N|all',
      'selected features in each snapshot; give the largest number that a trainer will use',
      orWord('all', integer(1, 100_000)),
    ),
    noTrain: toggle('write no vectors, since no trainer will run'),
  }),
  ...kafkaOptions,
};

/** `encoder` is what --embeddings has been found to name. */
type WithEncoder = Pick<PipelineSettings, 'encoder'>;
type SettingsValues = Values<typeof settingsOptions> & WithEncoder;

/** The keys of the options that the user has set. */
export type GivenKeys = ReadonlySet<string>;

/** What the classifier needs of the settings. Undefined leaves it as it is stored. */
export interface ClassifierNeeds {
  features?: number;
  vectors?: boolean;
  fieldWeights?: number[];
}

/** What a cluster already has of a pipeline. */
export interface Existing {
  stored?: PipelineSettings;
  /** Those of PREFIX.reviews. */
  inputPartitions?: number;
}

/** What `setup` and `reset` are asked for. */
export interface SetupRequest {
  settings(existing: Existing): PipelineSettings;
  inputTopic?: string;
  /** Whether --trend is given, and not off. */
  asksForTrend?: boolean;
  start?: (typeof STARTS)[number];
  replicas?: number;
  topicConfig?: Record<string, string>;
}

/** The settings from the options. Where some are stored, only the options that were given replace them. */
export function settingsFrom(
  values: SettingsValues,
  given: GivenKeys,
  needs: ClassifierNeeds,
  existing: Existing = {},
): PipelineSettings {
  const { stored, inputPartitions } = existing;
  const { joinFields, top } = values;
  const fresh = {
    analysis: analysisFrom(values),
    split: splitRuleFrom(values),
    fields: readOptionsFrom(values),
    joinFields,
    top,
    ...termFilterFrom(values),
  };
  const sourceOf = (option: keyof SettingsValues): typeof fresh => (stored && !given.has(option) ? stored : fresh);
  const scope = scopeFrom(values, given, stored?.scope);
  const fields: FieldOptions = {
    textFields: sourceOf('textField').fields.textFields,
    categoryField: sourceOf('categoryField').fields.categoryField,
    category: sourceOf('category').fields.category,
    multiLabel: sourceOf('multiLabel').fields.multiLabel,
    labelSeparator: sourceOf('multiLabel').fields.multiLabel && sourceOf('labelSeparator').fields.labelSeparator,
    where: sourceOf('where').fields.where,
    // The format of one field says nothing about another.
    timeFormat:
      values.timeFormat ?? (scope?.timeField === stored?.scope?.timeField ? stored?.fields.timeFormat : undefined),
    timeZone: sourceOf('timeZone').fields.timeZone,
  };
  refuseUnusedTimeFlags(fresh.fields, { ...fields, scope });
  refuseUnusedSeparator({ ...fresh.fields, multiLabel: fields.multiLabel });
  const vectors = needs.vectors ?? stored?.vectors ?? true;
  // Terms that were counted are taken back by the same rules.
  const { revision } = (stored ?? fresh).analysis;
  const analysis = {
    ...sourceOf('stopwords').analysis,
    revision,
    casing: revision && sourceOf('stopwords').analysis.casing,
    strip: sourceOf('strip').analysis.strip,
    tokenizer: sourceOf('tokenizer').analysis.tokenizer,
    stem: sourceOf('stem').analysis.stem,
    ngrams: sourceOf('ngrams').analysis.ngrams,
  };
  return {
    analysis,
    phrases: phrasesFrom(stored && !given.has('phrases') ? stored.phrases : values.phrases, analysis),
    split: { seed: sourceOf('seed').split.seed, shares: sourceOf('split').split.shares },
    inputTopic: values.inputTopic ?? stored?.inputTopic,
    fields,
    scope,
    fieldWeights: needs.fieldWeights ?? stored?.fieldWeights,
    joinFields: sourceOf('joinFields').joinFields,
    encoder: vectors ? (stored && !given.has('embeddings') ? stored : values).encoder : undefined,
    top: sourceOf('top').top,
    direction: sourceOf('direction').direction,
    minCount: sourceOf('minCount').minCount,
    partitions:
      values.partitions ?? inputPartitions ?? stored?.partitions ?? values.initialPartitions ?? DEFAULT_PARTITIONS,
    features: needs.features || (stored?.features ?? DEFAULT_FEATURES),
    vectors,
  };
}

/** The settings of a job that has no topics and publishes no snapshot. */
export function localSettingsFrom(
  values: Values<typeof analysisOptions & typeof splitOptions> &
    Partial<Values<typeof phraseOptions & typeof multiLabelOptions>> &
    WithEncoder,
  fields: FieldOptions = { textFields: [], multiLabel: values.multiLabel || undefined },
): PipelineSettings {
  const { joinFields, encoder } = values;
  const analysis = analysisFrom(values);
  refuseUnusedSeparator(fields);
  return {
    analysis,
    phrases: phrasesFrom(values.phrases, analysis),
    split: splitRuleFrom(values),
    joinFields,
    encoder,
    fields,
    partitions: 1,
    top: 0,
    features: 0,
    vectors: false,
  };
}

export function requestFor(values: SettingsValues, settings: SetupRequest['settings']): SetupRequest {
  const { inputTopic, start, replicationFactor: replicas } = values;
  const asksForTrend = typeof values.trend === 'number';
  return { settings, inputTopic, asksForTrend, start, replicas, topicConfig: Object.fromEntries(values.topicConfig) };
}

export function setupRequestFrom(values: Values<typeof setupOptions>, given: GivenKeys): SetupRequest {
  const needs = {
    features: values.features,
    vectors: given.has('noTrain') || given.has('features') ? !values.noTrain : undefined,
    fieldWeights: given.has('textField') ? fieldWeightsFrom(values) : undefined,
  };
  return requestFor(values, (existing) => settingsFrom(values, given, needs, existing));
}
