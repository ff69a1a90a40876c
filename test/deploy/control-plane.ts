import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { stringify } from 'yaml';

import { exec, scratch } from '../support/cli';
import { Child } from '../support/process';
import { findTool } from '../support/tools';
import { freePort } from '../support/wait';
import type { Manifest } from './manifests';

export const CONTROL_PLANE_TOOLS = ['etcd', 'kube-apiserver', 'kube-controller-manager', 'kubectl'];

const flagsOf = (values: Record<string, string | number>) =>
  Object.entries(values).map(([name, value]) => `--${name}=${value}`);

/** Kubernetes' API server and controllers, on loopback. There is no node, so no pod ever runs. */
export class ControlPlane {
  private readonly folder = scratch();
  private readonly config = path.join(this.folder, 'kubeconfig');
  private readonly children: Child[] = [];

  async start() {
    const [etcdPort, peerPort, apiPort] = await Promise.all([freePort(), freePort(), freePort()]);
    const etcd = `http://127.0.0.1:${etcdPort}`;
    const token = randomBytes(16).toString('hex');
    const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const key = this.write('accounts.key', privateKey.export({ type: 'pkcs1', format: 'pem' }) as string);
    this.run('etcd', {
      'data-dir': path.join(this.folder, 'etcd'),
      'listen-client-urls': etcd,
      'advertise-client-urls': etcd,
      'listen-peer-urls': `http://127.0.0.1:${peerPort}`,
    });
    const server = this.run('kube-apiserver', {
      'etcd-servers': etcd,
      'bind-address': '127.0.0.1',
      'advertise-address': '127.0.0.1',
      'secure-port': apiPort,
      'cert-dir': this.folder,
      'token-auth-file': this.write('tokens.csv', `${token},admin,admin,system:masters\n`),
      'service-account-key-file': key,
      'service-account-signing-key-file': key,
      'service-account-issuer': `https://127.0.0.1:${apiPort}`,
      'service-cluster-ip-range': '10.0.0.0/24',
      'endpoint-reconciler-type': 'none',
    });
    const authority = path.join(this.folder, 'apiserver.crt');
    const config = {
      'clusters': [
        { name: 'test', cluster: { 'server': `https://127.0.0.1:${apiPort}`, 'certificate-authority': authority } },
      ],
      'users': [{ name: 'admin', user: { token } }],
      'contexts': [{ name: 'test', context: { cluster: 'test', user: 'admin', namespace: 'reviews' } }],
      'current-context': 'test',
    };
    writeFileSync(this.config, stringify(config));
    await server.until(
      'the API server is ready',
      async () => (await this.call(['get', '--raw', '/readyz'])).code === 0,
    );
    this.run('kube-controller-manager', { 'kubeconfig': this.config, 'secure-port': 0, 'leader-elect': 'false' });
  }

  /** Runs kubectl to its end, whatever that is. */
  call(args: string[], input?: string) {
    const flags = ['--kubeconfig', this.config, '--cache-dir', path.join(this.folder, 'cache')];
    return exec(findTool('kubectl')!, [...flags, ...args], { input });
  }

  /** Runs kubectl, which must succeed without a warning. */
  async kubectl(args: string[], input?: string) {
    const { code, stdout, stderr } = await this.call(args, input);
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    return stdout;
  }

  apply(items: Manifest[]) {
    return this.kubectl(
      ['apply', '--validate=strict', '-f', '-'],
      JSON.stringify({ apiVersion: 'v1', kind: 'List', items }),
    );
  }

  async list(kinds: string): Promise<Manifest[]> {
    return JSON.parse(await this.kubectl(['get', kinds, '-o', 'json'])).items;
  }

  /** Says of a pod what a kubelet would once it passes its probes. The controllers wait for that during a rollout. */
  async markReady({ metadata }: Manifest) {
    const status = { phase: 'Running', conditions: [{ type: 'Ready', status: 'True' }] };
    // The pod may have been deleted since.
    await this.call(['patch', 'pod', metadata.name, '--subresource=status', '-p', JSON.stringify({ status })]);
  }

  async stop() {
    await Promise.all(this.children.map((child) => child.stop('SIGKILL')));
  }

  private write(name: string, content: string) {
    writeFileSync(path.join(this.folder, name), content);
    return path.join(this.folder, name);
  }

  private run(program: string, flags: Record<string, string | number>) {
    const child = new Child(findTool(program)!, flagsOf(flags));
    this.children.push(child);
    return child;
  }
}
