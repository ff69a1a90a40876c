import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { until, WaitTimeout } from './wait';

/** A process that runs beside a test, with what it has printed. */
export class Child {
  output = '';
  readonly exited: Promise<number | null>;
  readonly process: ChildProcess;

  constructor(command: string, args: string[], env?: NodeJS.ProcessEnv) {
    this.process = spawn(command, args, { env: { ...process.env, ...env } });
    for (const stream of [this.process.stdout!, this.process.stderr!]) {
      stream.setEncoding('utf8').on('data', (text) => {
        this.output += text;
      });
    }
    this.process.stdin!.on('error', () => undefined);
    const kill = () => this.process.kill('SIGKILL');
    process.setMaxListeners(0).once('exit', kill);
    this.exited = once(this.process, 'close').then(([code]) => (process.off('exit', kill), code));
  }

  get running() {
    return this.process.exitCode === null && this.process.signalCode === null;
  }

  /** Like `until`, but it fails as soon as the process ends. */
  until<T>(what: string, ask: () => T | Promise<T>) {
    const lastOutput = () => this.output.slice(-4000);
    return until(what, async () => {
      const answer = await ask();
      if (!answer && !this.running) throw new Error(`the process ended before ${what}:\n${lastOutput()}`);
      return answer;
    }).catch((error: Error) => {
      throw error instanceof WaitTimeout ? new Error(`${error.message}:\n${lastOutput()}`) : error;
    });
  }

  stop(signal: NodeJS.Signals = 'SIGTERM') {
    this.process.kill(signal);
    return this.exited;
  }
}
