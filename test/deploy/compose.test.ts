import { existsSync } from 'node:fs';
import { ROOT } from '../support/cli';
import { describeKafka, TestPipeline } from '../support/kafka';
import { describeWith } from '../support/tools';
import { createTopic, randomName, sendJson } from '../support/topics';
import { imageConfig } from './dockerfile';
import { renderCompose, SERVICES, type Manifest } from './manifests';
import { readMonitoring } from './prometheus';

describeWith(['docker-compose'], 'docker-compose.yml', () => {
  let services: Record<string, Manifest>;
  beforeAll(async () => {
    services = await renderCompose();
  });

  test('publishes ports on loopback only', () => {
    const ports = Object.values(services).flatMap((service) => service.ports ?? []);
    expect(ports).toHaveLength(5);
    for (const port of ports) expect(port).toMatch(/^127\.0\.0\.1:/);
  });

  test('gives the replicas of tokenize and count no name, port or volume to fight over', () => {
    for (const { container_name: name, ports, volumes = [] } of [services.tokenize, services.count]) {
      expect(name).toBeUndefined();
      expect(ports).toBeUndefined();
      for (const volume of volumes) expect(volume).not.toContain(':');
    }
  });

  test('points the services at the addresses that the broker and the registry listen on', () => {
    const { CHISTREAM_BROKERS: broker, CHISTREAM_REGISTRY: registry } = services.tokenize.environment;
    expect(services[broker.split(':')[0]].environment.KAFKA_ADVERTISED_LISTENERS).toContain(`://${broker},`);
    const { hostname, port } = new URL(registry);
    expect(services[hostname].environment).toMatchObject({
      SCHEMA_REGISTRY_LISTENERS: `http://0.0.0.0:${port}`,
      SCHEMA_REGISTRY_KAFKASTORE_BOOTSTRAP_SERVERS: `PLAINTEXT://${broker}`,
    });
  });

  test('has Prometheus look for every service on the port of the image', () => {
    const [discovery] = readMonitoring('prometheus.yaml').scrape_configs[0].dns_sd_configs;
    expect(discovery).toMatchObject({ names: SERVICES, port: Number(imageConfig().env.CHISTREAM_PORT) });
    expect(Object.keys(services)).toEqual(expect.arrayContaining(SERVICES));
  });

  describeKafka('its setup', () => {
    test('takes PARTITIONS at the first start, and keeps that count at a start without it', async () => {
      const pipeline = new TestPipeline();
      const first = await renderCompose({ PARTITIONS: '3' });
      expect((await pipeline.run(first.setup.command)).stdout).toContain('3 partitions');
      expect((await pipeline.run(services.setup.command)).stdout).toContain('3 partitions');
    });

    test("takes a team's own topic and its fields", async () => {
      const topic = randomName();
      await createTopic(topic);
      await sendJson(topic, [{ ticket: { words: 'a sharp knife', queue: 'kitchen' } }]);
      const { setup } = await renderCompose({
        INPUT_TOPIC: topic,
        TEXT_FIELD: 'ticket.words',
        CATEGORY_FIELD: 'ticket.queue',
      });
      const { stdout, stderr } = await new TestPipeline().run(setup.command, { env: setup.environment });
      expect(stdout).toContain(`it reads ${topic}, with 6 shards`);
      expect(stderr).toContain('text from "ticket.words", category from "ticket.queue"');
    });
  });

  test('mounts only files that exist, read-only', () => {
    const mounts: string[] = Object.values(services)
      .flatMap(({ volumes = [] }) => volumes)
      .filter((volume) => volume.startsWith(ROOT));
    expect(mounts.length).toBeGreaterThan(0);
    expect(mounts.filter((mount) => !existsSync(mount.split(':')[0]) || !mount.endsWith(':ro'))).toEqual([]);
  });
});
