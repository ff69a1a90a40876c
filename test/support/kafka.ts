import { randomBytes } from 'node:crypto';
import { BIN, chistream, jsonLines, scratch, scratchFile, succeed, type ExecOptions } from './cli';
import { Child } from './process';
import { describeIf } from './shared';

/** The broker and registry that `npm test` starts for all tests. */
export const BROKERS = process.env.TEST_BROKERS ?? '';
export const REGISTRY = process.env.TEST_REGISTRY ?? '';

export const describeKafka = (name: string, body: () => void) =>
  describeIf(Boolean(BROKERS), process.env.TEST_NO_KAFKA ?? 'it needs the broker that "npm test" starts', name, body);

/** A service as a process, on a port of its own choosing. */
export class ServiceProcess extends Child {
  /** The JSON lines that it has logged with this message. */
  logged(message: string) {
    return this.output
      .split('\n')
      .slice(0, -1)
      .filter((line) => line.startsWith('{'))
      .map((line) => JSON.parse(line))
      .filter(({ msg }) => msg === message);
  }

  async url() {
    return `http://127.0.0.1:${(await this.until('it listens', () => this.logged('listening')[0])).port}`;
  }

  async get(route: string) {
    const response = await fetch((await this.url()) + route);
    return { status: response.status, text: await response.text() };
  }

  async ready() {
    await this.until('it is ready', () =>
      this.get('/readyz').then(
        ({ status }) => status === 200,
        () => false,
      ),
    );
    return this;
  }

  /** The sum of a metric's series. */
  async metric(name: string) {
    const lines = (await this.get('/metrics')).text
      .split('\n')
      .filter((line) => line.startsWith(`${name}{`) || line.startsWith(`${name} `));
    return lines.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
  }

  get partitions(): number[] | undefined {
    return this.logged('assigned').at(-1)?.partitions;
  }
}

/** A pipeline with a random prefix, driven through the command line. */
export class TestPipeline {
  readonly prefix = `test-${randomBytes(5).toString('hex')}`;
  readonly flags: string[];
  readonly services: ServiceProcess[] = [];
  /** The build that its next commands and services run. */
  bin = BIN;

  constructor(
    readonly brokers = BROKERS,
    readonly registry = REGISTRY,
  ) {
    this.flags = ['--brokers', brokers, '--registry', registry, '--prefix', this.prefix];
  }

  /** Runs a command, which must succeed. */
  run([command, ...args]: string[], options?: ExecOptions) {
    return succeed([command, ...this.flags, ...args], { bin: this.bin, ...options });
  }

  /** Runs a command to its end, whatever that is. */
  call([command, ...args]: string[], options?: ExecOptions) {
    return chistream([command, ...this.flags, ...args], { bin: this.bin, ...options });
  }

  topic(name: string) {
    return `${this.prefix}.${name}`;
  }

  ingest(records: object[], ...flags: string[]) {
    return this.run(['ingest', scratchFile('reviews.jsonl', jsonLines(records)), ...flags]);
  }

  async status() {
    return JSON.parse((await this.run(['status', '--json'])).stdout);
  }

  async letters() {
    return (await this.run(['dead-letters'])).stdout
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  }

  /** Starts the three services that count. */
  startCounting(args: string[] = [], env?: NodeJS.ProcessEnv) {
    const [tokenize, count, compact] = ['tokenize', 'count', 'compact'].map((stage) => this.start(stage, args, env));
    return { tokenize, count, compact };
  }

  /** Lets the services leave their groups, as a reset needs. */
  async stopCleanly() {
    const services = this.services.splice(0).filter(({ running }) => running);
    await Promise.all(services.map(async (service) => (await service.url().catch(() => undefined), service.stop())));
  }

  /** Starts a service. Later flags replace earlier ones. */
  start(command: string, args: string[] = [], env?: NodeJS.ProcessEnv) {
    const service = new ServiceProcess(process.execPath, [this.bin, command, ...this.flags, '--port', '0', ...args], {
      CHISTREAM_STATE_DIR: scratch(),
      ...env,
    });
    this.services.push(service);
    return service;
  }

  /** Waits for a snapshot of all input, and returns its folder. */
  async snapshot() {
    const out = scratch();
    await this.run(['snapshot', '--out', out, '--wait', '--timeout', '100']).catch((error) => {
      throw new Error(`${error.message}\n${this.services.map(({ output }) => output.slice(-2000)).join('\n')}`);
    });
    return out;
  }

  async stop() {
    await Promise.all(this.services.splice(0).map((service) => service.stop('SIGKILL')));
  }
}
