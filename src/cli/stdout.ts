import { once } from 'node:events';

/** Waits for a reader that is slow. */
export async function print(output: string | Uint8Array): Promise<void> {
  if (!process.stdout.write(output)) await once(process.stdout, 'drain');
}

export function printJsonLines(records: unknown[]): Promise<void> {
  return print(records.map((record) => `${JSON.stringify(record)}\n`).join(''));
}
