import { readFileSync } from 'node:fs';
import path from 'node:path';
import { ROOT, scratch, scratchFile, succeed } from '../support/cli';
import { describeKafka, TestPipeline, type ServiceProcess } from '../support/kafka';
import { describeWith, runTool } from '../support/tools';
import { SERVICES } from './manifests';
import { alertRules, readMonitoring, startPrometheus } from './prometheus';
import { composeWorkloads, kubernetesWorkloads, startContainer, type Workload } from './workloads';

const SAMPLE = path.join(ROOT, 'examples/sample-reviews.jsonl');

/** The workloads of one deployment file, as local processes. */
class Deployment {
  readonly pipeline = new TestPipeline();
  workloads: Record<string, Workload> = {};
  readonly replicas: Record<string, ServiceProcess[]> = {};

  start(name: string) {
    const container = startContainer(this.workloads[name]);
    this.pipeline.services.push(container);
    this.replicas[name] ??= [];
    this.replicas[name].push(container);
    return container;
  }

  startServices() {
    for (const name of SERVICES) for (let i = 0; i < this.workloads[name].replicas; i++) this.start(name);
  }

  async finish(job: string) {
    const container = this.start(job);
    expect({ code: await container.exited, output: container.output }).toMatchObject({ code: 0 });
  }

  async probesPass() {
    for (const name of SERVICES) {
      for (const container of this.replicas[name]) {
        await container.until(`${name} passes its probes`, () => this.workloads[name].probe(container));
      }
    }
  }

  /** Waits until serve shows no lag and a model, with this many reviews counted exactly. */
  async served(reviews: number) {
    const [serve] = this.replicas.serve;
    await serve.until(`serve has ${reviews} reviews and a model`, async () => {
      const { snapshot, model, lag } = JSON.parse((await serve.get('/api/status')).text);
      return (
        snapshot?.settled &&
        snapshot.reviews === reviews &&
        model &&
        Object.values(lag ?? [1]).every((offsets) => offsets === 0)
      );
    });
    return (await serve.get('/api/top-terms.txt')).text;
  }
}

async function embeddedTopTerms(...files: string[]) {
  const out = scratch();
  await succeed(['run', ...files, '--no-train', '--out', out]);
  return readFileSync(path.join(out, 'top-terms.txt'), 'utf8');
}

describeKafka('as local processes', () => {
  describeWith(['kubectl'], 'the workloads of k8s/', () => {
    const deployment = new Deployment();
    afterAll(() => deployment.pipeline.stop());

    test('start in any order, pass their probes and count the dump', async () => {
      deployment.workloads = await kubernetesWorkloads(deployment.pipeline);
      deployment.workloads.classify.replicas = 1;
      deployment.startServices();
      for (const name of SERVICES) {
        expect(await deployment.workloads[name].probe(deployment.replicas[name][0])).toBe(false);
      }
      await Promise.all([deployment.finish('ingest'), deployment.finish('setup')]);
      await deployment.probesPass();
      expect(await deployment.served(600)).toBe(await embeddedTopTerms(SAMPLE));
    });

    test('a rollout with a second compactor and trainer changes no result', async () => {
      const { replicas, pipeline } = deployment;
      for (const name of ['compact', 'train']) deployment.start(name);
      await deployment.probesPass();
      for (const name of ['compact', 'train']) {
        expect(replicas[name].flatMap(({ partitions }) => partitions)).toEqual([0]);
      }
      const lines = readFileSync(SAMPLE, 'utf8')
        .split('\n')
        .filter((_, i) => i % 3 === 1);
      const more = scratchFile('more.jsonl', lines.join('\n'));
      await pipeline.run(['ingest', more]);
      expect(await Promise.all([replicas.compact[0].stop(), replicas.train[0].stop()])).toEqual([0, 0]);
      expect(await deployment.served(800)).toBe(await embeddedTopTerms(SAMPLE, more));
      const [serve] = replicas.serve;
      const rowsSeen = async () => JSON.parse((await serve.get('/api/status')).text).validation.rows;
      await serve.until('the new rows are validated', async () => (await rowsSeen()) >= 800);
      expect(await rowsSeen()).toBe(800);
    });
  });

  describeWith(['docker-compose', 'prometheus', 'promtool', 'kcat'], 'the services of docker-compose.yml', () => {
    const deployment = new Deployment();
    afterAll(() => deployment.pipeline.stop());

    test('pass their health checks and count the dump, with tokenize and count scaled', async () => {
      deployment.workloads = await composeWorkloads(deployment.pipeline);
      deployment.workloads.setup.env.CHISTREAM_TREND = '4w';
      await deployment.finish('setup');
      for (const name of ['tokenize', 'count']) deployment.workloads[name].replicas = 2;
      deployment.startServices();
      await deployment.finish('ingest');
      await deployment.probesPass();
      expect(await deployment.served(600)).toBe(await embeddedTopTerms(SAMPLE));
    });

    test('give Prometheus every series that the dashboard and the alerts use, and fire no alert', async () => {
      const { pipeline, replicas } = deployment;
      await runTool('kcat', ['-P', '-b', pipeline.brokers, '-t', `${pipeline.prefix}.reviews`], {
        input: 'not a review\n',
      });
      const { child, api, query } = await startPrometheus((name) =>
        Promise.all(replicas[name].map(async (one) => new URL(await one.url()).host)),
      );
      try {
        await child.until(
          'each replica is scraped thrice',
          async () => (await query('count_over_time(up[1m]) >= 3')).length === 8,
        );
        await child.until(
          'the rejection is scraped',
          async () => (await query('rate(chistream_rejected_records_total[1m])')).length,
        );

        const { panels, templating } = readMonitoring('dashboard.json');
        const [, series, label] = /^label_values\((.*), (\w+)\)$/.exec(templating.list[1].query)!;
        const namespace = (await query(series))[0].metric[label];
        const empty: string[] = [];
        for (const {
          targets: [{ expr, legendFormat = '' }],
        } of panels) {
          const [first] = await query(expr.replaceAll('$namespace', namespace).replaceAll('$__rate_interval', '1m'));
          if (!first || (legendFormat.match(/(?<={{)\w+/g) ?? []).some((name: string) => !first.metric[name])) {
            empty.push(expr);
          }
        }
        for (const { expr } of alertRules()) {
          const groupedBy = /by \((.*?)\)/.exec(expr)?.[1].split(', ') ?? [];
          for (const selector of expr.match(/\b(?:up|(?:chistream|process)_\w+)\b(?:{.*?})?/g)!) {
            const [first] = await query(selector);
            if (!first || groupedBy.some((name) => !first.metric[name])) empty.push(selector);
          }
        }
        expect(empty).toEqual([]);

        const [{ rules }] = (await api('rules')).groups;
        expect(
          rules.filter(({ health, state }: Record<string, string>) => health !== 'ok' || state === 'firing'),
        ).toEqual([]);
      } finally {
        await child.stop('SIGKILL');
      }
    });

    test("name their metrics by Prometheus's conventions, and the docs list each", async () => {
      const docs = readFileSync(path.join(ROOT, 'docs/operations.md'), 'utf8');
      for (const name of SERVICES) {
        const { text } = await deployment.replicas[name][0].get('/metrics');
        await runTool('promtool', ['check', 'metrics'], { input: text });
        expect(text.match(/(?<=^# TYPE chistream_)\w+/gm)!.filter((metric) => !docs.includes(`\`${metric}\``))).toEqual(
          [],
        );
      }
    });

    test('log JSON only, and stop cleanly on SIGTERM', async () => {
      for (const container of SERVICES.flatMap((name) => deployment.replicas[name])) {
        expect(await container.stop()).toBe(0);
        for (const line of container.output.trimEnd().split('\n')) {
          expect(Object.keys(JSON.parse(line))).toEqual(expect.arrayContaining(['level', 'time', 'service', 'msg']));
        }
      }
    });
  });
});
