import { textFieldOptions } from './input';
import { kafkaOptions } from './kafka';
import { about, optional, withDefault, type Option } from './option';
import { memoryOptions, threadOptions } from './resources';
import { converted, integer, listOf, number, oneOf, Refusal, secretFile, text } from './schemas';
import { topicName } from './settings';
import { keepTextsOption } from './texts';
import { confidenceOptions, trainingOptions } from './training';

const LOG_LEVELS = ['debug', 'info', 'warn', 'error'] as const;
const port = integer(0, 65_535);

/** What every service takes. */
export const serviceOptions = about('Service', {
  host: withDefault('ADDRESS', 'where to listen', text, '127.0.0.1'),
  port: withDefault('N', 'the port of /metrics, /healthz and /readyz; 0 takes a free one and logs it', port, '0'),
  logLevel: withDefault('LEVEL', LOG_LEVELS.join(', '), oneOf(LOG_LEVELS), 'info'),
});

/** What a service that runs a stage takes. */
export const stageOptions = {
  ...serviceOptions,
  ...about('Service', {
    stateDir: withDefault('DIR', 'where count, train and, with --upsert, tokenize keep their stores', text, 'state'),
    sessionTimeout: withDefault(
      'MS',
      'how long a replica may be silent before the others take over',
      integer(500, 1_800_000),
      '10000',
    ),
    instanceId: optional(
      'NAME',
      'a name of its own, under which a killed replica gets its partitions back at once',
      text,
    ),
    commitInterval: withDefault(
      'MS',
      'the time between commits, and at least four times it behind a backlog',
      integer(0, 60_000),
      '400',
    ),
  }),
  ...memoryOptions,
  ...kafkaOptions,
};

export const trainServiceOptions = {
  ...stageOptions,
  ...threadOptions,
  ...trainingOptions,
  ...about('Classifier', {
    fieldWeights: optional(
      'W,...',
      'a weight for each text field, in their order (default: those given to setup)',
      listOf(number(1e-6)),
    ),
  }),
};

export const classifyOptions = {
  from: optional('TOPIC', 'the records to classify (required)', topicName),
  to: optional('TOPIC', 'where the predictions go; it is made if it is missing (required)', topicName),
  toFormat: withDefault(
    'json|avro',
    'of the predictions; the Avro schema is registered',
    oneOf(['json', 'avro']),
    'json',
  ),
  ...confidenceOptions,
  ...textFieldOptions,
  ...stageOptions,
};

function checkToken(value: string): string {
  if (/^[!-~]+$/.test(value)) return value;
  throw new Refusal('must give a token of printable ASCII characters without spaces');
}

const unused = (placeholder: string): Option<string, string | undefined> =>
  optional(placeholder, 'not used; taken so that a script can give it to every service', text);

export const serveOptions = {
  modelDir: optional('DIR', "a run's folder, in place of the argument", text),
  keepTexts: keepTextsOption("a folder's own; over Kafka 0, since it takes the right to read the input"),
  maxBody: withDefault('KB', 'the largest request body', integer(1, 65_536), '1024'),
  maxBatch: withDefault('N', 'the most records in a batch', integer(1), '1000'),
  ...confidenceOptions,
  ...about('Service', {
    ...serviceOptions,
    port: withDefault(
      'N',
      'the port of the page, the API and the metrics; 0 takes a free one and logs it',
      port,
      '8080',
    ),
    stateDir: unused('DIR'),
    sessionTimeout: unused('MS'),
    memory: unused('MB'),
  }),
  ...about('Security', {
    token: optional(
      'SECRET',
      'the bearer token that /api asks for; better set in the environment or a file',
      converted(text, checkToken),
    ),
    tokenFile: optional('FILE', 'a file with that token', converted(secretFile, checkToken)),
  }),
  ...kafkaOptions,
};
