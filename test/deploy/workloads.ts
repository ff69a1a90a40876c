import { copyFileSync, mkdirSync } from 'node:fs';
import path from 'node:path';
import { exec, ROOT, scratch } from '../support/cli';
import { ServiceProcess, type TestPipeline } from '../support/kafka';
import { imageConfig } from './dockerfile';
import { renderCompose, renderKubernetes, type Manifest } from './manifests';

/** A container as a deployment file declares it. */
export interface Workload {
  args: string[];
  env: Record<string, string>;
  replicas: number;
  /**
   * The folders on this machine that stand for its volumes, by where they are mounted. Called once for each replica.
   */
  mounts(): Record<string, string>;
  /** Whether all of its declared probes pass. */
  probe(container: ServiceProcess): Promise<boolean>;
}

const image = imageConfig();
const addresses = ({ brokers, registry, prefix }: TestPipeline) => ({
  CHISTREAM_BROKERS: brokers,
  CHISTREAM_REGISTRY: registry,
  CHISTREAM_PREFIX: prefix,
  CHISTREAM_FROM: `${prefix}.reviews`,
  CHISTREAM_TO: `${prefix}-predictions`,
});

/** Stands for a pod's name, which is its own in each replica. */
const POD_NAME = '<pod name>';

/** Runs the image's entry point. Only the listening address and the paths of volumes differ from a container's. */
export function startContainer({ args, env, mounts }: Workload) {
  const folders = { '/app': ROOT, ...mounts() };
  const local = (value: string) => {
    if (value === POD_NAME) return path.basename(scratch());
    if (!value.startsWith('/')) return value;
    const [at, folder] = Object.entries(folders).find(([mount]) => `${value}/`.startsWith(`${mount}/`)) ?? [
      '',
      '/dev/null/not-mounted',
    ];
    return folder + value.slice(at.length);
  };
  const variables = Object.entries({ ...image.env, ...env, CHISTREAM_HOST: '127.0.0.1', CHISTREAM_PORT: '0' });
  const [program, ...rest] = [...image.entrypoint, ...args].map(local);
  return new ServiceProcess(program, rest, Object.fromEntries(variables.map(([name, value]) => [name, local(value)])));
}

function volumeWithSample() {
  const volume = scratch();
  mkdirSync(path.join(volume, 'dumps'));
  copyFileSync(path.join(ROOT, 'examples/sample-reviews.jsonl'), path.join(volume, 'dumps/sample-reviews.jsonl'));
  return volume;
}

export async function kubernetesWorkloads(pipeline: TestPipeline): Promise<Record<string, Workload>> {
  const manifests = await renderKubernetes(addresses(pipeline));
  const configMap = (name: string) =>
    manifests.find(({ kind, metadata }) => kind === 'ConfigMap' && metadata.name === name)!.data;
  return Object.fromEntries(
    manifests
      .filter(({ spec }) => spec?.template)
      .map(({ spec }) => {
        const [container] = spec.template.spec.containers;
        // The secrets are optional, and absent here.
        const env = Object.assign(
          {},
          ...container.envFrom.map(({ configMapRef }: Manifest) => configMapRef && configMap(configMapRef.name)),
        );
        for (const { name, valueFrom } of container.env ?? []) {
          if (valueFrom.fieldRef?.fieldPath === 'metadata.name') env[name] = POD_NAME;
        }
        const probes = [container.startupProbe, container.livenessProbe, container.readinessProbe];
        const workload: Workload = {
          args: container.args,
          env,
          replicas: spec.replicas ?? 1,
          mounts: () =>
            Object.fromEntries(
              container.volumeMounts.map(({ name, mountPath }: Manifest) => [
                mountPath,
                name === 'data' ? volumeWithSample() : scratch(),
              ]),
            ),
          async probe(service) {
            for (const { httpGet } of probes) {
              expect(container.ports).toContainEqual({
                name: httpGet.port,
                containerPort: Number(image.env.CHISTREAM_PORT),
              });
              if ((await service.get(httpGet.path)).status !== 200) return false;
            }
            return true;
          },
        };
        return [container.args[0], workload];
      }),
  );
}

export async function composeWorkloads(pipeline: TestPipeline): Promise<Record<string, Workload>> {
  return Object.fromEntries(
    Object.entries(await renderCompose())
      .filter(([, { build }]) => build)
      .map(([name, service]) => {
        const workload: Workload = {
          args: service.command,
          env: { ...service.environment, ...addresses(pipeline) },
          replicas: 1,
          mounts: () =>
            Object.fromEntries(
              (service.volumes ?? []).map((volume: string) => {
                const [source, target = source] = volume.split(':');
                return [target, source.startsWith(ROOT) ? source : scratch()];
              }),
            ),
          async probe(container) {
            const [, program, ...args] = (service.healthcheck.test as string[]).map((word) =>
              word.replaceAll('$$', '$'),
            );
            return (
              (await exec(program, args, { env: { CHISTREAM_PORT: new URL(await container.url()).port } })).code === 0
            );
          },
        };
        return [name, workload];
      }),
  );
}
