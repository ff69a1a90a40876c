// What the combination test varies, and what the product must refuse. A new flag needs an entry in this file.
import { tinyEncoder } from '../support/encoder';
import { CLASSIC } from '../support/reference';

/** For each setting, its values. */
export const SETTINGS = {
  source: [
    'JSON files',
    'CSV files',
    "Debezium's files",
    'run over Kafka',
    'ingest',
    'JSON topic',
    'Avro topic',
    'Protobuf topic',
    "Debezium's topic",
  ],
  /** In a file, that is only the type of the id. */
  key: ['text', 'Java long', 'Avro', 'Connect'],
  upsert: ['off', 'by id', 'by key'],
  window: ['off', 'by field', 'by timestamp', 'by local date'],
  /** It takes its times as the window does, and without one from a field. */
  trend: ['off', 'on'],
  fields: ['one', 'several', 'joined'],
  weights: ['off', 'on'],
  terms: ['words', 'pairs', 'phrases'],
  training: ['off', 'default', 'characters', 'hashed', 'selected', 'grid'],
  disk: ['default', 'small'],
  pin: ['off', 'on'],
  classify: ['off', 'another topic', 'the input'],
  where: ['off', 'on'],
  strip: ['off', 'on'],
  texts: ['off', 'all', 'some'],
  embeddings: ['off', 'on'],
  labels: ['one', 'several'],
} as const;

export type Setting = keyof typeof SETTINGS;
export type Combination = { [S in Setting]: (typeof SETTINGS)[S][number] };
/** Some values of some settings. */
export type Choice = { [S in Setting]?: Combination[S][] };

/** The options that each setting stands for. */
export const OPTIONS_OF: Record<Setting, string[]> = {
  source: ['inputTopic', 'categoryField', 'partitions'],
  key: ['idField'],
  upsert: ['upsert'],
  window: ['window', 'windowStep', 'timeField', 'timeFormat', 'timeZone'],
  trend: ['trend', 'trendAlpha', 'minLift'],
  where: ['where'],
  strip: ['strip'],
  texts: ['keepTexts'],
  embeddings: ['embeddings'],
  labels: ['multiLabel', 'labelSeparator'],
  fields: ['textField', 'joinFields'],
  weights: ['fieldWeights'],
  terms: ['ngrams', 'phrases'],
  training: ['noTrain', 'model', 'characters', 'hash', 'features', 'weighting'],
  disk: ['trainDisk'],
  pin: ['pin', 'unpin'],
  classify: ['from', 'to'],
};

/** The other options, by the reason why they are not varied. */
export const NOT_VARIED: Record<string, string[]> = {
  'it only turns a text into terms, as --ngrams does': ['tokenizer', 'stopwords', 'stem'],
  'it only chooses among the counts, all of which are checked': ['top', 'direction', 'minCount'],
  'it stays within a fit, like the training flags that are varied': [
    ...['selection', 'pairs', 'scale', 'scaling', 'pca', 'loss', 'reg', 'iterations', 'bayes'],
    ...['maxDepth', 'impurity', 'classWeight', 'reservoir', 'split', 'seed', 'test'],
  ],
  'it only turns bytes into records': [
    'format',
    'encoding',
    'separator',
    'quoting',
    'quote',
    'header',
    'escapes',
    'category',
  ],
  'it only gives an answer another form': ['json', 'toFormat', 'minConfidence', 'rejectUnfamiliar', 'out', 'print'],
  'it says where records are, and the fault harness or the cluster tests vary it': [
    ...['start', 'initialPartitions', 'replicationFactor', 'topicConfig', 'compression', 'sourceId'],
  ],
};

/** The options under these headings of --help say how a process runs or connects, and change no result. */
export const OPERATING_SUBJECTS = ['Resources', 'Service', 'Kafka', 'Security'];

export const FILE_SOURCES: Combination['source'][] = ['JSON files', 'CSV files', "Debezium's files"];

/** Settings that do not go together, with what the product says when it refuses them at the start. */
export const REFUSED: { choice: Choice; message: RegExp }[] = [
  {
    choice: { source: [...FILE_SOURCES, 'run over Kafka'], upsert: ['by key'] },
    message: /--upsert needs the key of each record of a file/,
  },
  {
    choice: { source: FILE_SOURCES, window: ['by timestamp'] },
    message: /--window needs the time of each record of a file/,
  },
  { choice: { source: FILE_SOURCES, pin: ['on'] }, message: /--brokers .*is required/ },
  { choice: { source: FILE_SOURCES, classify: ['another topic', 'the input'] }, message: /--brokers .*is required/ },
  { choice: { fields: ['joined'], weights: ['on'] }, message: /--join-fields makes one vector .* cannot have weights/ },
  { choice: { training: ['grid'], labels: ['several'] }, message: /--model logistic gives a text one category/ },
  { choice: { training: ['off'], embeddings: ['on'] }, message: /--embeddings are for the classifier/ },
  { choice: { training: ['off'], pin: ['on'] }, message: /set up with --no-train/ },
  { choice: { training: ['off'], classify: ['another topic', 'the input'] }, message: /set up with --no-train/ },
];

export const WINDOW_DAYS = 8;
export const TREND = { days: 3, alpha: 0.2, minLift: 1.5 };
export const SMALL_DISK_MB = 1;
export const MOST_STARS = 4;
export const ZONE_HOURS = 9;

const TRAINING_FLAGS: Record<Combination['training'], string[]> = {
  off: ['--no-train'],
  default: [],
  characters: ['--characters', 'on'],
  hashed: ['--hash', '4096', '--weighting', 'tfidf'],
  selected: ['--features', '150'],
  grid: ['--model', 'svm,logistic'],
};

/** What follows each body, and must not count. */
export const clutterOf = ({ strip }: Combination) =>
  strip === 'on' ? ' https://shop.example/some/page\n> quoted words\n-- \nthe signature' : '';

export const textFieldsOf = ({ fields }: Combination) => (fields === 'one' ? ['body'] : ['title', 'body']);

let encoder: string | undefined;

function encoderFolder() {
  encoder ??= tinyEncoder();
  return encoder;
}

/** The flags of `setup`, `reset` and `run`. */
export function pipelineFlags(combination: Combination) {
  const { upsert, window, trend, fields, weights, terms, training, where, strip, embeddings, labels } = combination;
  return [
    ...[...CLASSIC, '--top', '100000', '--category-field', 'dept'],
    ...textFieldsOf(combination).flatMap((name, i) => [
      '--text-field',
      weights === 'on' && i === 0 ? `${name}:2` : name,
    ]),
    ...(fields === 'joined' ? ['--join-fields'] : []),
    ...(terms === 'pairs' ? ['--ngrams', '2'] : []),
    ...(terms === 'phrases' ? ['--phrases'] : []),
    ...(upsert === 'off' ? [] : ['--upsert']),
    ...(upsert === 'by id' ? ['--id-field', 'id'] : []),
    ...(window === 'off' ? [] : ['--window', `${WINDOW_DAYS}d`]),
    ...(trend === 'on'
      ? ['--trend', `${TREND.days}d`, '--trend-alpha', `${TREND.alpha}`, '--min-lift', `${TREND.minLift}`]
      : []),
    ...(window === 'by field' || (window === 'off' && trend === 'on') ? ['--time-field', 'at'] : []),
    ...(window === 'by local date'
      ? ['--time-field', 'written', '--time-format', 'day-first', '--time-zone', `+${ZONE_HOURS}`]
      : []),
    ...(where === 'on' ? ['--where', `stars<=${MOST_STARS}`] : []),
    ...(strip === 'on' ? ['--strip', 'links,quotes'] : []),
    ...(labels === 'several' ? ['--multi-label'] : []),
    ...(embeddings === 'on' ? ['--embeddings', encoderFolder()] : []),
    ...(training === 'off' ? TRAINING_FLAGS.off : []),
  ];
}

/** The flags of `run` and `serve`. */
export const textFlags = ({ texts }: Combination) => ['--keep-texts', { off: '0', all: '16', some: '0.008' }[texts]];

/** The flags of `train` and `run`. */
export function trainerFlags({ training, disk }: Combination) {
  return [
    ...(training === 'off' ? [] : TRAINING_FLAGS[training]),
    ...(disk === 'small' ? ['--train-disk', String(SMALL_DISK_MB)] : []),
  ];
}
