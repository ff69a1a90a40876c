import { randomBytes } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { deleteTopics } from '../../src/runtime/kafka/client/admin';
import { findTopics } from '../../src/runtime/kafka/client/topic-lookup';
import { scratch } from '../support/cli';
import { Child } from '../support/process';
import { stockKafka, withSession } from '../support/topics';
import { freePort, until } from '../support/wait';
import { install, KAFKA_CLASSPATH, REGISTRY_JAR } from './install';
import { TcpProxy } from './proxy';

type Properties = Record<string, string | number>;

export interface ClusterOptions {
  brokers?: number;
  /** Of the first broker and the registry. By default free ones. */
  port?: number;
  registryPort?: number;
  registry?: boolean;
  /** Broker properties to add or replace, given those that it would have. */
  properties?: (usual: Properties) => Properties;
  /** Whether each broker can also be reached through a proxy that makes network faults. */
  proxied?: boolean;
  /** A folder of further classes for the brokers. */
  classes?: string;
  /** For `kafka-storage format`, such as --add-scram. */
  formatArgs?: string[];
  /** A broker that lives for seconds is faster without Java's optimising compiler; one under long load is not. */
  optimise?: boolean;
}

const jvm = (optimise = false) => [
  '-XX:+UseSerialGC',
  '-Xmx1g',
  '-Xshare:auto',
  ...(optimise ? [] : ['-XX:TieredStopAtLevel=1']),
];

/** Starts a main class of Kafka's, such as a console tool. */
export function kafkaTool(mainClass: string, args: string[], { optimise, classes }: ClusterOptions = {}) {
  const classpath = classes ? KAFKA_CLASSPATH + path.delimiter + classes : KAFKA_CLASSPATH;
  const logging = [
    '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
    '-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info',
  ];
  return new Child('java', [...jvm(optimise), ...logging, '-cp', classpath, mainClass, ...args]);
}

export class Broker {
  child?: Child;

  constructor(
    readonly address: string,
    private readonly config: string,
    readonly logDir: string,
    private readonly options: ClusterOptions,
  ) {}

  async start() {
    const child = kafkaTool('kafka.Kafka', [this.config], this.options);
    this.child = child;
    await child.until('the broker has started', () => child.output.includes('Kafka Server started'));
  }

  async kill() {
    await this.child?.stop('SIGKILL');
  }
}

/** Real Kafka brokers in KRaft mode and a real schema registry, on loopback, in a folder that goes with them. */
export class Cluster {
  readonly nodes: Broker[] = [];
  registry = '';
  registryChild?: Child;
  readonly proxies: TcpProxy[] = [];
  private readonly folder = scratch();
  private readonly id = `c${randomBytes(16).toString('base64url').slice(1)}`;
  private readonly started: Broker[] = [];
  private sharedProperties: Properties = {};
  private nextGuestId = 100;

  private constructor(private readonly options: ClusterOptions) {}

  static async start(options: ClusterOptions = {}) {
    install();
    const cluster = new Cluster(options);
    try {
      await Promise.all([
        cluster.startBrokers(options),
        options.registry === false || cluster.startRegistry(options.registryPort),
      ]);
    } catch (error) {
      await cluster.stop();
      throw error;
    }
    return cluster;
  }

  get brokers() {
    return this.nodes.map(({ address }) => address).join(',');
  }

  /** The addresses of the proxies, where there are any. */
  get proxiedBrokers() {
    return this.proxies.map(({ address }) => address).join(',');
  }

  /** Waits until every replica has caught up, so that the next broker may be lost. */
  async inSync() {
    await until('all replicas are in sync', async () => {
      const admin = stockKafka(this.brokers).admin();
      const { topics } = await admin
        .connect()
        .then(() => admin.fetchTopicMetadata())
        .catch(() => ({ topics: undefined }))
        .finally(() => admin.disconnect());
      return topics?.every(({ partitions }) => partitions.every(({ isr, replicas }) => isr.length === replicas.length));
    });
  }

  async stop() {
    for (const proxy of this.proxies) proxy.close();
    await Promise.all([...this.started.map((node) => node.kill()), this.registryChild?.stop('SIGKILL')]);
    rmSync(this.folder, { recursive: true, force: true });
  }

  get controllerPort() {
    return Number(String(this.sharedProperties['controller.quorum.voters']).split(':').at(-1));
  }

  /** Starts a broker that is no controller, and is not among `nodes`. */
  async addGuest(properties: Properties = {}) {
    const id = this.nextGuestId++;
    const address = `127.0.0.1:${await freePort()}`;
    const broker = await this.startNode(id, address, {
      ...this.sharedProperties,
      'process.roles': 'broker',
      'listeners': `PLAINTEXT://${address}`,
      'advertised.listeners': `PLAINTEXT://${address}`,
      ...properties,
    });
    return { id, broker };
  }

  /**
   * Gives another team a topic whose only replica is on a broker that has gone. Returns the function that deletes it.
   */
  async addLeaderlessTopic() {
    const { id, broker: guest } = await this.addGuest();
    const topic = `another-team-${id}`;
    const admin = stockKafka(this.brokers).admin();
    await admin.connect();
    await admin.createTopics({
      waitForLeaders: false,
      topics: [{ topic, replicaAssignment: [{ partition: 0, replicas: [id] }] }],
    });
    await admin.disconnect();
    await guest.child!.stop();
    await withSession(async (session) => {
      await until(
        'the topic has no leader',
        async () => (await findTopics(session, [topic])).get(topic)?.leaders[0] === -1,
      );
    }, this.brokers);
    return () => withSession((session) => deleteTopics(session, [topic]), this.brokers);
  }

  /** Kills the registry, which keeps all in memory, and starts an empty one at its address. */
  async wipeRegistry() {
    await this.registryChild!.stop('SIGKILL');
    await this.startRegistry(Number(new URL(this.registry).port));
  }

  private async startBrokers({ brokers = 1, port, properties, proxied }: ClusterOptions) {
    const ids = Array.from({ length: brokers }, (_, id) => id);
    const ports = await Promise.all(
      ids.map(async (id) => ({ client: (id === 0 && port) || (await freePort()), controller: await freePort() })),
    );
    await Promise.all(
      ids.map(async (id) => {
        const address = `127.0.0.1:${ports[id].client}`;
        const behindProxy = proxied ? await freePort() : undefined;
        if (behindProxy) this.proxies[id] = await TcpProxy.start(behindProxy);
        const usual = {
          'process.roles': 'broker,controller',
          'controller.quorum.voters': ids.map((voter) => `${voter}@127.0.0.1:${ports[voter].controller}`).join(','),
          'controller.listener.names': 'CONTROLLER',
          'listeners': `PLAINTEXT://${address},CONTROLLER://127.0.0.1:${ports[id].controller}${proxied ? `,PROXIED://127.0.0.1:${behindProxy}` : ''}`,
          'advertised.listeners': `PLAINTEXT://${address}${proxied ? `,PROXIED://${this.proxies[id].address}` : ''}`,
          'listener.security.protocol.map': 'PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,PROXIED:PLAINTEXT',
          'offsets.topic.replication.factor': brokers,
          'offsets.topic.num.partitions': brokers,
          'transaction.state.log.replication.factor': brokers,
          'transaction.state.log.num.partitions': brokers,
          'transaction.state.log.min.isr': Math.min(brokers, 2),
          'group.initial.rebalance.delay.ms': 0,
        };
        this.sharedProperties = { ...usual, ...properties?.(usual) };
        this.nodes[id] = await this.startNode(id, address, this.sharedProperties);
      }),
    );
  }

  private async startNode(id: number, address: string, properties: Properties) {
    const logDir = path.join(this.folder, `broker-${id}`);
    const config = `${logDir}.properties`;
    const all = { ...properties, 'node.id': id, 'log.dirs': logDir };
    writeFileSync(
      config,
      Object.entries(all)
        .map(([name, value]) => `${name}=${value}\n`)
        .join(''),
    );
    const broker = new Broker(address, config, logDir, this.options);
    this.started.push(broker);
    const format = kafkaTool(
      'kafka.tools.StorageTool',
      ['format', '-t', this.id, '-c', config, ...(this.options.formatArgs ?? [])],
      { classes: this.options.classes },
    );
    if ((await format.exited) !== 0) throw new Error(`cannot format the broker's folder:\n${format.output}`);
    await broker.start();
    return broker;
  }

  private async startRegistry(wantedPort?: number) {
    const port = wantedPort ?? (await freePort());
    const child = new Child('java', [
      ...jvm(),
      '-Dquarkus.http.host=127.0.0.1',
      `-Dquarkus.http.port=${port}`,
      '-Dquarkus.log.level=WARN',
      '-jar',
      REGISTRY_JAR,
    ]);
    this.registryChild = child;
    this.registry = `http://127.0.0.1:${port}/apis/ccompat/v6`;
    await child.until('the registry answers', () =>
      fetch(`${this.registry}/subjects`).then(
        ({ ok }) => ok,
        () => false,
      ),
    );
  }
}

/**
 * Shortens the broker's timers, so that sessions expire, transactions time out and logs are compacted within a test.
 */
export const IMPATIENT = {
  'group.min.session.timeout.ms': 500,
  'transaction.abort.timed.out.transaction.cleanup.interval.ms': 1000,
  'log.cleaner.backoff.ms': 500,
  'broker.session.timeout.ms': 4000,
  'broker.heartbeat.interval.ms': 500,
};
