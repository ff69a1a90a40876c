import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parse, stringify } from 'yaml';
import { training } from '../learn/support';
import { ROOT, scratchFile } from '../support/cli';
import { describeWith, runTool } from '../support/tools';
import { imageConfig } from './dockerfile';
import { renderKubernetes, SERVICES, type Manifest } from './manifests';

const read = (file: string) => readFileSync(path.join(ROOT, file), 'utf8');

describeWith(['kubectl', 'kubernetes-validate'], 'the Kubernetes manifests', () => {
  let base: Manifest[];
  let full: Manifest[];
  const ofKind = (manifests: Manifest[], ...kinds: string[]) => manifests.filter(({ kind }) => kinds.includes(kind));
  const workloads = () => ofKind(base, 'Deployment', 'StatefulSet', 'Job');
  const podsMatching = (selector: Manifest) =>
    workloads().filter(({ spec }) =>
      Object.entries(selector).every(([key, value]) => spec.template.metadata.labels[key] === value),
    );

  beforeAll(async () => {
    base = await renderKubernetes();
    const settings = { CHISTREAM_PARTITIONS: '7', CHISTREAM_PREFIX: 'shop', CHISTREAM_BROKERS: 'a:1,b:2' };
    full = await renderKubernetes(settings, ['keda', 'keda-scram', 'monitoring']);
  });

  test('pass strict validation for the oldest supported version, which a misspelt field does not', async () => {
    const validate = (text: string) =>
      runTool('kubernetes-validate', ['--strict', '-k', '1.32', scratchFile('all.yaml', text)]);
    const builtIn = [...base, ...full].filter(({ apiVersion }) => !/keda|coreos/.test(apiVersion));
    const passed = await validate(builtIn.map((manifest) => stringify(manifest)).join('---\n'));
    expect(passed.match(/passed for resource/g)).toHaveLength(builtIn.length);
    await expect(validate(stringify(workloads()[0]).replace('livenessProbe', 'livelinessProbe'))).rejects.toThrow(
      'livelinessProbe',
    );
  });

  test('keep state in StatefulSets, on a volume at the state folder of the image', () => {
    const kinds = Object.fromEntries(
      workloads().map(({ kind, spec }) => [spec.template.spec.containers[0].args[0], kind]),
    );
    expect(kinds).toEqual({
      setup: 'Job',
      ingest: 'Job',
      tokenize: 'Deployment',
      count: 'StatefulSet',
      compact: 'Deployment',
      train: 'StatefulSet',
      serve: 'Deployment',
      classify: 'Deployment',
    });
    for (const { spec } of ofKind(base, 'StatefulSet')) {
      const mount = {
        name: spec.volumeClaimTemplates[0].metadata.name,
        mountPath: imageConfig().env.CHISTREAM_STATE_DIR,
      };
      expect(spec.template.spec.containers[0].volumeMounts).toContainEqual(mount);
      expect(ofKind(base, 'Service').find(({ metadata }) => metadata.name === spec.serviceName)?.spec.clusterIP).toBe(
        'None',
      );
    }
  });

  test('give the trainer a volume that holds the default --train-disk, with room for its model and index', () => {
    const train = ofKind(base, 'StatefulSet').find(({ metadata }) => metadata.name === 'chistream-train')!;
    const volumeMb = 1024 * parseInt(train.spec.volumeClaimTemplates[0].spec.resources.requests.storage);
    expect(volumeMb / training().diskMb).toBeGreaterThan(1.1);
    expect(volumeMb / training().diskMb).toBeLessThan(1.5);
  });

  test('meet the restricted Pod Security Standard, and take secrets only by reference', () => {
    for (const {
      spec: {
        template: { spec: pod },
      },
    } of workloads()) {
      expect(pod).toMatchObject({
        automountServiceAccountToken: false,
        enableServiceLinks: false,
        securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } },
        containers: [
          {
            securityContext: {
              allowPrivilegeEscalation: false,
              readOnlyRootFilesystem: true,
              capabilities: { drop: ['ALL'] },
            },
          },
        ],
      });
      expect(`${pod.securityContext.runAsUser}:${pod.securityContext.runAsGroup}`).toBe(imageConfig().user);
      for (const volume of pod.volumes) {
        expect(volume.emptyDir ?? volume.secret ?? volume.persistentVolumeClaim).toBeDefined();
      }
      expect((pod.containers[0].env ?? []).filter((variable: Manifest) => !variable.valueFrom)).toEqual([]);
    }
    expect(ofKind(full, 'Secret')).toEqual([]);
  });

  test('reserve a third more memory than the budget', () => {
    const budget = Number(ofKind(base, 'ConfigMap')[0].data.CHISTREAM_MEMORY);
    for (const { spec } of workloads()) {
      const { requests, limits } = spec.template.spec.containers[0].resources;
      expect(requests).toEqual({ cpu: expect.anything(), memory: limits.memory });
      expect(Number(limits.memory.replace(/Gi$/, '')) * 1024).toBeGreaterThanOrEqual((budget * 4) / 3);
    }
  });

  test('have selectors that each find one workload, and a disruption budget wherever there are replicas', () => {
    for (const { metadata, spec } of ofKind(base, 'Service', 'PodDisruptionBudget', 'Deployment', 'StatefulSet')) {
      expect(
        podsMatching(spec.selector.matchLabels ?? spec.selector).map((workload) => workload.metadata.name),
      ).toEqual([metadata.name]);
    }
    const names = (manifests: Manifest[]) => manifests.map(({ metadata }) => metadata.name).sort();
    expect(names(ofKind(base, 'PodDisruptionBudget'))).toEqual(
      names(workloads().filter(({ spec }) => spec.replicas > 1)),
    );
  });

  test('name the image by the version of the package', () => {
    expect(workloads()[0].spec.template.spec.containers[0].image).toBe(
      `chistream:${JSON.parse(read('package.json')).version}`,
    );
  });

  test("KEDA follows the overlay's settings, stops at the partition count and owns the number of replicas", () => {
    const scalers = ofKind(full, 'ScaledObject');
    expect(scalers.map(({ spec }) => spec.triggers[0].metadata)).toMatchObject([
      { bootstrapServers: 'a:1,b:2', consumerGroup: 'shop.count', topic: 'shop.term-deltas', tls: 'enable' },
      { bootstrapServers: 'a:1,b:2', consumerGroup: 'shop.tokenize', topic: 'shop.reviews', tls: 'enable' },
    ]);
    for (const { spec } of scalers) {
      expect(spec.maxReplicaCount).toBe(7);
      expect(spec.triggers[0].authenticationRef.name).toBe(ofKind(full, 'TriggerAuthentication')[0].metadata.name);
      const target = ofKind(full, spec.scaleTargetRef.kind).find(
        ({ metadata }) => metadata.name === spec.scaleTargetRef.name,
      )!;
      expect(target.spec).not.toHaveProperty('replicas');
    }
  });

  test("KEDA follows the lag of a team's own topic, which setup gets from the same setting", async () => {
    const manifests = await renderKubernetes({ CHISTREAM_INPUT_TOPIC: 'shop.reviews.v1' }, [
      'keda',
      'keda-input-topic',
    ]);
    const topics = ofKind(manifests, 'ScaledObject').map(({ spec }) => spec.triggers[0].metadata.topic);
    expect(topics).toEqual(['chistream.term-deltas', 'shop.reviews.v1']);
    const setup = ofKind(manifests, 'Job').find(({ metadata }) => metadata.name === 'chistream-setup')!;
    const [{ configMapRef }] = setup.spec.template.spec.containers[0].envFrom;
    const { data } = ofKind(manifests, 'ConfigMap').find(({ metadata }) => metadata.name === configMapRef.name)!;
    expect(data.CHISTREAM_INPUT_TOPIC).toBe('shop.reviews.v1');
  });

  test('KEDA runs classify, and follows the lag of its group on its topic', async () => {
    const settings = { CHISTREAM_PREFIX: 'shop', CHISTREAM_FROM: 'desk.tickets', CHISTREAM_TO: 'desk.routed.v1' };
    const manifests = await renderKubernetes(settings, ['keda', 'keda-classify', 'keda-scram']);
    const [scaler, deployment] = ['ScaledObject', 'Deployment'].map(
      (kind) => ofKind(manifests, kind).find(({ metadata }) => metadata.name === 'chistream-classify')!.spec,
    );
    expect(scaler.triggers[0].metadata).toMatchObject({
      consumerGroup: 'shop.classify.desk.tickets.desk.routed.v1',
      topic: 'desk.tickets',
      tls: 'enable',
    });
    expect(deployment).not.toHaveProperty('replicas');
  });

  test('the monitor finds every service, and the rules and the dashboard are those of monitoring/', () => {
    const [{ spec: monitor }] = ofKind(full, 'PodMonitor');
    const scraped = podsMatching(monitor.selector.matchLabels)
      .map(({ spec }) => spec.template.spec.containers[0])
      .filter(({ ports }) => ports?.[0].name === monitor.podMetricsEndpoints[0].port);
    expect(scraped.map(({ args }) => args[0]).sort()).toEqual(SERVICES.toSorted());
    expect(ofKind(full, 'PrometheusRule')[0].spec).toEqual(parse(read('monitoring/alerts.yaml')));
    const dashboard = ofKind(full, 'ConfigMap').find(({ metadata }) => metadata.labels?.grafana_dashboard)!;
    expect(dashboard.data['chistream.json']).toBe(read('monitoring/dashboard.json'));
  });

  test("an overlay's namespace reaches everything", () => {
    expect(
      new Set(full.map(({ kind, metadata }) => (kind === 'Namespace' ? metadata.name : metadata.namespace))),
    ).toEqual(new Set(['reviews']));
  });
});
