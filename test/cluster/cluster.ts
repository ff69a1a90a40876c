import { randomBytes } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratch } from '../support/cli';
import { Child } from '../support/process';
import { stockKafka } from '../support/topics';
import { freePort, until } from '../support/wait';
import { install, KAFKA_CLASSPATH, REGISTRY_JAR } from './install';

export interface ClusterOptions {
  brokers?: number;
  /** Of the first broker and the registry. By default free ones. */
  port?: number;
  registryPort?: number;
  registry?: boolean;
  /** Broker properties to add or replace, given those that it would have. */
  properties?: (usual: Record<string, string | number>) => Record<string, string | number>;
  /** For `kafka-storage format`, such as --add-scram. */
  formatArgs?: string[];
  /** A broker that lives for seconds is faster without Java's optimising compiler; one under long load is not. */
  optimise?: boolean;
}

const jvm = (optimise = false) => ['-XX:+UseSerialGC', '-Xmx1g', '-Xshare:auto', ...(optimise ? [] : ['-XX:TieredStopAtLevel=1'])];

/** Starts a main class of Kafka's, such as a console tool. */
export function kafkaTool(mainClass: string, args: string[], optimise = false) {
  const logging = ['-Dorg.slf4j.simpleLogger.defaultLogLevel=warn', '-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info'];
  return new Child('java', [...jvm(optimise), ...logging, '-cp', KAFKA_CLASSPATH, mainClass, ...args]);
}

export class Broker {
  child?: Child;

  constructor(readonly address: string, private readonly config: string, private readonly optimise?: boolean) {}

  async start() {
    const child = (this.child = kafkaTool('kafka.Kafka', [this.config], this.optimise));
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
  private readonly folder = scratch();

  static async start(options: ClusterOptions = {}) {
    install();
    const cluster = new Cluster();
    try {
      await Promise.all([cluster.startBrokers(options), options.registry === false || cluster.startRegistry(options.registryPort)]);
    } catch (error) {
      await cluster.stop();
      throw error;
    }
    return cluster;
  }

  get brokers() {
    return this.nodes.map(({ address }) => address).join(',');
  }

  /** Waits until every replica has caught up, so that the next broker may be lost. */
  async inSync() {
    await until('all replicas are in sync', async () => {
      const admin = stockKafka(this.brokers).admin();
      const { topics } = await admin.connect().then(() => admin.fetchTopicMetadata()).catch(() => ({ topics: undefined })).finally(() => admin.disconnect());
      return topics?.every(({ partitions }) => partitions.every(({ isr, replicas }) => isr.length === replicas.length));
    });
  }

  async stop() {
    await Promise.all([...this.nodes.map((node) => node.kill()), this.registryChild?.stop('SIGKILL')]);
    rmSync(this.folder, { recursive: true, force: true });
  }

  private async startBrokers({ brokers = 1, port, properties, formatArgs = [], optimise }: ClusterOptions) {
    const ids = Array.from({ length: brokers }, (_, id) => id);
    const ports = await Promise.all(ids.map(async (id) => ({ client: (id === 0 && port) || (await freePort()), controller: await freePort() })));
    const clusterId = `c${randomBytes(16).toString('base64url').slice(1)}`;
    await Promise.all(ids.map(async (id) => {
      const address = `127.0.0.1:${ports[id].client}`;
      const usual = {
        'process.roles': 'broker,controller',
        'node.id': id,
        'controller.quorum.voters': ids.map((voter) => `${voter}@127.0.0.1:${ports[voter].controller}`).join(','),
        'controller.listener.names': 'CONTROLLER',
        'listeners': `PLAINTEXT://${address},CONTROLLER://127.0.0.1:${ports[id].controller}`,
        'advertised.listeners': `PLAINTEXT://${address}`,
        'listener.security.protocol.map': 'PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT',
        'log.dirs': path.join(this.folder, `broker-${id}`),
        'offsets.topic.replication.factor': brokers,
        'offsets.topic.num.partitions': brokers,
        'transaction.state.log.replication.factor': brokers,
        'transaction.state.log.num.partitions': brokers,
        'transaction.state.log.min.isr': Math.min(brokers, 2),
        'group.initial.rebalance.delay.ms': 0,
      };
      const config = path.join(this.folder, `broker-${id}.properties`);
      writeFileSync(config, Object.entries({ ...usual, ...properties?.(usual) }).map(([name, value]) => `${name}=${value}\n`).join(''));
      this.nodes[id] = new Broker(address, config, optimise);
      const format = kafkaTool('kafka.tools.StorageTool', ['format', '-t', clusterId, '-c', config, ...formatArgs]);
      if ((await format.exited) !== 0) throw new Error(`cannot format the broker's folder:\n${format.output}`);
      await this.nodes[id].start();
    }));
  }

  private async startRegistry(wantedPort?: number) {
    const port = wantedPort ?? (await freePort());
    const child = (this.registryChild = new Child('java', [...jvm(), '-Dquarkus.http.host=127.0.0.1', `-Dquarkus.http.port=${port}`, '-Dquarkus.log.level=WARN', '-jar', REGISTRY_JAR]));
    this.registry = `http://127.0.0.1:${port}/apis/ccompat/v6`;
    await child.until('the registry answers', () => fetch(`${this.registry}/subjects`).then(({ ok }) => ok, () => false));
  }
}

/** Shortens the broker's timers, so that sessions expire, transactions time out and logs are compacted within a test. */
export const IMPATIENT = {
  'group.min.session.timeout.ms': 500,
  'transaction.abort.timed.out.transaction.cleanup.interval.ms': 1000,
  'log.cleaner.backoff.ms': 500,
  'broker.session.timeout.ms': 4000,
  'broker.heartbeat.interval.ms': 500,
};
