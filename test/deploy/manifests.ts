import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { parse, parseAllDocuments, stringify } from 'yaml';
import { ROOT, scratch } from '../support/cli';
import { runTool } from '../support/tools';

// The manifests are checked against their schemas, not by the compiler.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Manifest = Record<string, any>;

export const SERVICES = ['tokenize', 'count', 'compact', 'train', 'serve', 'classify'];

/** Renders k8s/ through an overlay as docs/operations.md shows it, with these settings and components. */
export async function renderKubernetes(
  settings: Record<string, string> = {},
  components: string[] = [],
): Promise<Manifest[]> {
  const folder = scratch();
  for (const name of ['k8s', 'monitoring']) cpSync(path.join(ROOT, name), path.join(folder, name), { recursive: true });
  const literals = Object.entries(settings).map(([name, value]) => `${name}=${value}`);
  mkdirSync(path.join(folder, 'overlay'));
  writeFileSync(
    path.join(folder, 'overlay/kustomization.yaml'),
    stringify({
      namespace: 'reviews',
      resources: ['../k8s'],
      components: components.map((name) => `../k8s/components/${name}`),
      configMapGenerator: [{ name: 'chistream', behavior: 'merge', literals }],
    }),
  );
  return parseAllDocuments(await runTool('kubectl', ['kustomize', path.join(folder, 'overlay')])).map((document) =>
    document.toJS(),
  );
}

/** The services of docker-compose.yml with their defaults, as Compose resolves them. */
export async function renderCompose(variables: NodeJS.ProcessEnv = {}): Promise<Record<string, Manifest>> {
  const names = readFileSync(path.join(ROOT, 'docker-compose.yml'), 'utf8').match(/(?<=\$\{)\w+(?=:-)/g)!;
  const env = { ...Object.fromEntries(names.map((name) => [name, ''])), ...variables };
  return parse(
    await runTool('docker-compose', ['--profile', 'ingest', '--profile', 'classify', 'config'], { cwd: ROOT, env }),
  ).services;
}
