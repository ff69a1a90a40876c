import { avroTopicsOf, nameOf, ownTopicsOf, schemaOf, TOPICS, type Naming } from '../deployment/topics';
import { recordSubject, valueSubject } from '../schemas/subjects';
import { preferredTopic, type TopicShape } from './topic-plan';

interface Grant {
  purpose: string;
  resource: 'topic' | 'group' | 'transactional-id';
  operations: string[];
  /** Without any, it holds for all names that start with the prefix. */
  topics?: ('reviews' | 'term-deltas' | 'vectors')[];
  /** With this, it is needed only if the input topic is the pipeline's own, or only if it is another team's. */
  input?: 'own' | 'guest';
}

const TO_RUN = 'To run';
const TO_READ_INPUT = 'To read the input, as tokenize and term do, and serve with --keep-texts';
const TO_RESET = 'For reset, which also needs Create';
const GRANTS: Grant[] = [
  { purpose: TO_RUN, resource: 'topic', operations: ['Read', 'Write'] },
  { purpose: TO_RUN, resource: 'group', operations: ['Read'] },
  { purpose: TO_RUN, resource: 'transactional-id', operations: ['Write'] },
  { purpose: TO_READ_INPUT, resource: 'topic', operations: ['Read'], topics: ['reviews'], input: 'guest' },
  {
    purpose: 'To free the disk of what has been consumed, before retention does',
    resource: 'topic',
    operations: ['Delete'],
    topics: ['term-deltas', 'vectors'],
  },
  { purpose: "For setup to check the topics' settings", resource: 'topic', operations: ['DescribeConfigs'] },
  { purpose: 'For setup to make the topics, unless they are made as above', resource: 'topic', operations: ['Create'] },
  { purpose: TO_RESET, resource: 'topic', operations: ['Delete'] },
  { purpose: TO_RESET, resource: 'group', operations: ['Delete'] },
  {
    purpose: 'For reset to add partitions',
    resource: 'topic',
    operations: ['Alter'],
    topics: ['reviews'],
    input: 'own',
  },
];

const CONNECTION = '--bootstrap-server "$BROKERS" --command-config "$ADMIN_CONFIG"';

/** One word for a POSIX shell, whatever it holds. */
const quoted = (word: string): string => (/^[\w.,:=/-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

function topicLines(access: Naming, shape: TopicShape): string[] {
  return ownTopicsOf(access).flatMap((name) => {
    const { topic, partitions, replicas, config } = preferredTopic(access, name, shape);
    const settings = Object.entries(config).map(([key, value]) => `--config ${quoted(`${key}=${value}`)}`);
    const flags = `--topic ${topic} --partitions ${partitions} --replication-factor ${replicas}`;
    return [
      `# ${TOPICS[name].about}`,
      `kafka-topics.sh ${CONNECTION} --create --if-not-exists ${flags} ${settings.join(' ')}`,
    ];
  });
}

function aclLines(access: Naming): string[] {
  const unneeded = access.inputTopic === undefined ? 'guest' : 'own';
  const grants = GRANTS.filter(({ input }) => input !== unneeded);
  return grants.flatMap(({ purpose, resource, operations, topics }, index) => {
    const names = topics?.map((topic) => nameOf(access, topic)) ?? [`${access.prefix}.`];
    const flags = [
      ...operations.map((operation) => `--operation ${operation}`),
      ...names.map((name) => `--${resource} ${name}`),
      `--resource-pattern-type ${topics ? 'literal' : 'prefixed'}`,
    ];
    const command = `kafka-acls.sh ${CONNECTION} --add --allow-principal "$PRINCIPAL" ${flags.join(' ')}`;
    return purpose === grants[index - 1]?.purpose ? [command] : [`# ${purpose}`, command];
  });
}

function subjectLines(naming: Naming): string[] {
  return avroTopicsOf(naming).map((topic) => {
    const name = nameOf({ prefix: naming.prefix }, topic);
    if (topic !== 'reviews') return `#   ${valueSubject(name)}`;
    return `#   ${recordSubject(name, schemaOf(topic))}, and reading for the subjects of other producers`;
  });
}

/** What an administrator has to make and to grant, as a shell script for Kafka's own tools. */
export function listing(access: Naming, shape: TopicShape): string {
  const sections = [
    [
      `# What the chistream pipeline "${access.prefix}" needs. To run this as a script, set BROKERS, ADMIN_CONFIG (a file of`,
      '# client properties) and PRINCIPAL (such as User:chistream). Afterwards "chistream setup" must still be run.',
    ],
    ['# Topics', ...topicLines(access, shape)],
    [
      '# ACLs',
      `# serve with a principal of its own needs Read on ${nameOf(access, 'reviews')} and ${nameOf(access, 'positions')} only with --keep-texts.`,
      ...aclLines(access),
    ],
    ['# In the schema registry, reading and writing for these subjects:', ...subjectLines(access)],
  ];
  return `${sections.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
