import type { Measured } from './measure';

/** Prints Markdown, and remembers which targets were missed. */
export class Report {
  readonly missed: string[] = [];

  heading(text: string): void {
    console.log(`\n## ${text}\n`);
  }

  table(header: string[], rows: (string | number)[][]): void {
    console.log(
      `${[header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n`,
    );
  }

  processes(runs: Record<string, Pick<Measured, 'seconds' | 'cpuSeconds' | 'peakMb'>>): void {
    const rows = Object.entries(runs).map(([name, { seconds, cpuSeconds, peakMb }]) => [
      name,
      seconds.toFixed(2),
      cpuSeconds.toFixed(1),
      peakMb.toFixed(0),
    ]);
    this.table(['', 'seconds', 'CPU seconds', 'peak MiB'], rows);
  }

  note(text: string): void {
    console.log(`- ${text}`);
  }

  atLeast(what: string, value: number, target: number): void {
    this.judge(what, value, value >= target, `at least ${target}`);
  }

  atMost(what: string, value: number, target: number): void {
    this.judge(what, value, value <= target, `at most ${target}`);
  }

  private judge(what: string, value: number, met: boolean, target: string): void {
    this.note(`${what}: ${Number(value.toPrecision(4))} (${met ? '' : 'MISSED: '}${target})`);
    if (!met) this.missed.push(what);
  }
}
