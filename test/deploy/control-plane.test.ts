import { describeSlow } from '../support/slow';
import { describeWith } from '../support/tools';
import { until } from '../support/wait';
import { CONTROL_PLANE_TOOLS, ControlPlane } from './control-plane';
import { renderKubernetes, type Manifest } from './manifests';

const componentOf = ({ metadata }: Manifest) => metadata.labels['app.kubernetes.io/component'];
const isService = ({ metadata }: Manifest) => metadata.ownerReferences[0].kind !== 'Job';
const mapOf = ({ spec }: Manifest) => spec.containers[0].envFrom[0].configMapRef.name;

describeSlow('the manifests', () =>
  describeWith(CONTROL_PLANE_TOOLS, "on Kubernetes' control plane", () => {
    const plane = new ControlPlane();
    beforeAll(() => plane.start());
    afterAll(() => plane.stop());

    /** Waits until each component has so many pods, and returns them. */
    async function podsOf(wanted: Record<string, number>) {
      return until(`the pods are ${JSON.stringify(wanted)}`, async () => {
        const pods = await plane.list('pods');
        const countOf = (name: string) => pods.filter((pod) => componentOf(pod) === name).length;
        return Object.entries(wanted).every(([name, count]) => countOf(name) === count) ? pods : undefined;
      });
    }

    test('are admitted under the restricted standard, and every workload gets its pods', async () => {
      await plane.apply(await renderKubernetes());
      await podsOf({ setup: 1, ingest: 0, tokenize: 2, count: 2, compact: 1, train: 1, serve: 2, classify: 0 });
      await plane.kubectl(['patch', 'job', 'chistream-ingest', '-p', '{"spec": {"suspend": false}}']);
      await podsOf({ ingest: 1 });
    });

    test('make a namespace that refuses a pod without their restrictions', async () => {
      const { code, stderr } = await plane.call(['run', 'plain', '--image', 'chistream']);
      expect(stderr).toMatch(/violates PodSecurity "restricted/);
      expect(code).toBe(1);
    });

    test('scale up and down, and each replica of count has a volume', async () => {
      const workloads = await plane.list('deployments,statefulsets');
      const scale = async (name: string, replicas: number) => {
        const { kind } = workloads.find(({ metadata }) => metadata.name === `chistream-${name}`)!;
        await plane.kubectl(['scale', kind, `chistream-${name}`, `--replicas=${replicas}`]);
      };
      for (const name of ['tokenize', 'count', 'classify']) await scale(name, 3);
      await podsOf({ tokenize: 3, count: 3, classify: 3 });
      const claims = (await plane.list('persistentvolumeclaims')).map(({ metadata }) => metadata.name);
      expect(claims).toEqual(expect.arrayContaining([0, 1, 2].map((replica) => `state-chistream-count-${replica}`)));
      for (const name of ['tokenize', 'count', 'classify']) await scale(name, 1);
      await podsOf({ tokenize: 1, count: 1, classify: 1 });
    });

    test('roll every service when a setting changes', async () => {
      const [before] = (await plane.list('pods')).filter(isService).map(mapOf);
      await plane.kubectl(['delete', 'job', 'chistream-setup', 'chistream-ingest']);
      await plane.apply(await renderKubernetes({ CHISTREAM_MEMORY: '700' }));
      await until('no pod has the old settings', async () => {
        const pods = (await plane.list('pods')).filter(({ metadata }) => metadata.ownerReferences).filter(isService);
        await Promise.all(pods.filter(({ status }) => status.phase !== 'Running').map((pod) => plane.markReady(pod)));
        return pods.every((pod) => mapOf(pod) !== before);
      });
      const pods = await podsOf({ setup: 1, compact: 1, train: 1 });
      expect(new Set(pods.filter(isService).map(mapOf)).size).toBe(1);
    });
  }),
);
