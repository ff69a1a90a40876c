import { execFileSync } from 'node:child_process';
import { chownSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { exec } from '../support/cli';
import { Child } from '../support/process';
import { runTool } from '../support/tools';
import { freePort } from '../support/wait';

const NOBODY = 65534;

/** Debian keeps the server's programs off the path. */
function binFolder() {
  try {
    return execFileSync('pg_config', ['--bindir'], { encoding: 'utf8' }).trim();
  } catch (error) {
    throw new Error('this needs PostgreSQL (Debian: apt-get install postgresql libpq-dev)', { cause: error });
  }
}

/** A PostgreSQL server with logical decoding, on loopback, in a folder that goes with it. */
export class Postgres {
  private constructor(
    readonly port: number,
    private readonly server: Child,
    private readonly folder: string,
  ) {}

  static async start() {
    const folder = mkdtempSync(path.join(tmpdir(), 'chistream-postgres-'));
    // It refuses to run as root.
    const isRoot = process.getuid?.() === 0;
    if (isRoot) chownSync(folder, NOBODY, NOBODY);
    const asUser = isRoot ? ['setpriv', `--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups'] : ['env'];
    const run = (program: string, args: string[]) =>
      new Child(asUser[0], [...asUser.slice(1), path.join(binFolder(), program), '-D', folder, ...args]);
    const init = run('initdb', ['--username=test', '--auth=trust', '--encoding=UTF8', '--no-sync']);
    if ((await init.exited) !== 0) throw new Error(`initdb failed:\n${init.output}`);
    const port = await freePort();
    const settings = [`port=${port}`, 'listen_addresses=127.0.0.1', 'unix_socket_directories=', 'wal_level=logical'];
    const postgres = new Postgres(
      port,
      run(
        'postgres',
        settings.flatMap((setting) => ['-c', setting]),
      ),
      folder,
    );
    await postgres.server.until('PostgreSQL answers', async () => (await exec('psql', postgres.flags)).code === 0);
    return postgres;
  }

  private get flags() {
    return ['-h', '127.0.0.1', '-p', String(this.port), '-U', 'test', '-d', 'postgres', '-At', '-v', 'ON_ERROR_STOP=1'];
  }

  query(sql: string) {
    return runTool('psql', this.flags, { input: sql });
  }

  async rows<T>(select: string): Promise<T[]> {
    return JSON.parse(await this.query(`SELECT json_agg(found) FROM (${select}) found;`));
  }

  async stop() {
    await this.server.stop('SIGQUIT');
    rmSync(this.folder, { recursive: true, force: true });
  }
}
