const TERMINAL_MS = 200;
const LOG_MS = 5000;

/** The end of a line of progress, such as `, about 3 min left`. */
export function describeTimeLeft(seconds: number | undefined): string {
  if (seconds === undefined) return '';
  if (seconds < 90) return `, about ${Math.ceil(seconds)} s left`;
  return seconds < 5400
    ? `, about ${Math.round(seconds / 60)} min left`
    : `, about ${(seconds / 3600).toFixed(1)} h left`;
}

/** Tells on stderr how far long work is: on one line in a terminal, else a line now and then. */
export class Progress {
  private readonly started = Date.now();
  private shown = this.started;
  private drawn = false;
  private reading = { source: '', since: this.started };

  /** For a read. `share` is how much of the source is done, if its size is known. */
  update(records: number, source: string, share: number | undefined): void {
    const now = Date.now();
    if (source !== this.reading.source) this.reading = { source, since: now };
    this.show(() => {
      const rate = Math.round((1000 * records) / (now - this.started));
      const elapsed = (now - this.reading.since) / 1000;
      const timeLeft = describeTimeLeft(share && elapsed ? (elapsed * (1 - share)) / share : undefined);
      const where = share === undefined ? source : `${Math.floor(100 * share)}% of ${source}${timeLeft}`;
      return `${records.toLocaleString('en-US')} records, ${rate.toLocaleString('en-US')} a second, ${where}`;
    });
  }

  /** Shows a line, if one is due. */
  show(line: () => string): void {
    const now = Date.now();
    const { isTTY } = process.stderr;
    if (now - this.shown < (isTTY ? TERMINAL_MS : LOG_MS)) return;
    this.shown = now;
    process.stderr.write(isTTY ? `\r\x1b[K${line()}` : `${line()}\n`);
    this.drawn = isTTY;
  }

  /** Prints lines that stay. With none, it only clears the line of progress. */
  say(...lines: string[]): void {
    process.stderr.write((this.drawn ? '\r\x1b[K' : '') + lines.map((line) => `${line}\n`).join(''));
    this.drawn = false;
  }
}
