import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, chownSync, statSync } from 'node:fs';
import path from 'node:path';
import { ROOT, scratch, exec } from '../support/cli';
import { HAS_ENCODER } from '../support/encoder';
import { describeIf } from '../support/shared';
import { describeSlow } from '../support/slow';
import { describeWith, runTool, findTool } from '../support/tools';
import { imageConfig, readStages, type Instruction } from './dockerfile';

/** Where the tests may use the real encoder, the image gets it too. */
const BUILD_ARGS = HAS_ENCODER ? { EMBEDDINGS: 'on' } : {};

const IMAGE_NODE = /^node:(\d+)/.exec(readStages().at(-1)![0].value)![1];
const HAS_IMAGE_NODE = process.versions.node.startsWith(`${IMAGE_NODE}.`);
const LACK = `it needs root, bubblewrap and Node ${IMAGE_NODE}`;

/** The files that .dockerignore lets through. It ignores everything and then lists exceptions. */
function buildContext() {
  const context = scratch();
  const [all, ...exceptions] = readFileSync(path.join(ROOT, '.dockerignore'), 'utf8').match(/^[^#\n].*$/gm)!;
  expect(all).toBe('*');
  const filter = (file: string) => !file.endsWith('.wasm.js');
  for (const name of exceptions.map((line) => line.slice(1))) {
    cpSync(path.join(ROOT, name), path.join(context, name), { recursive: true, filter });
  }
  return context;
}

/** Carries out a stage in a folder that stands for its file system. System packages are left to this machine. */
async function buildStage(stage: Instruction[], context: string, earlier: Map<string, string>) {
  const root = scratch();
  let cwd = root;
  const args: Record<string, string> = {};
  for (const { name, value } of stage) {
    if (name === 'FROM') {
      earlier.set(value.split(' AS ')[1], root);
    } else if (name === 'ARG') {
      Object.assign(args, Object.fromEntries([value.split('=')]), BUILD_ARGS);
    } else if (name === 'WORKDIR') {
      cwd = path.join(root, value);
      mkdirSync(cwd);
    } else if (name === 'COPY') {
      const from = /--from=(\S+)/.exec(value)?.[1];
      const sources = value.split(' ').filter((word) => !word.startsWith('--'));
      const target = sources.pop()!;
      for (const source of sources) {
        const to = path.join(
          path.isAbsolute(target) ? root : cwd,
          target,
          target.endsWith('/') ? path.basename(source) : '',
        );
        cpSync(path.join(from ? earlier.get(from)! : context, source), to, { recursive: true, verbatimSymlinks: true });
      }
    } else if (name === 'RUN' && !value.startsWith('apt-get')) {
      const env = {
        ...args,
        npm_config_prefer_offline: 'true',
        npm_config_audit: 'false',
        npm_config_local_prefix: cwd,
      };
      await runTool('sh', ['-c', value], { cwd, env });
    }
  }
  return root;
}

test('the image does not run as root', () => {
  expect(imageConfig().user).toMatch(/^[1-9]\d*:[1-9]\d*$/);
});

describeSlow('the image', () =>
  describeWith(['sh', 'npm', 'ldd'], "the Dockerfile's steps, in clean folders", () => {
    let root: string;
    beforeAll(async () => {
      const context = buildContext();
      const earlier = new Map<string, string>();
      for (const stage of readStages()) root = await buildStage(stage, context, earlier);
    }, 600_000);

    test('give an entry point that does the main job without the development packages', async () => {
      const {
        entrypoint: [program, script],
        env,
      } = imageConfig();
      const out = scratch();
      const args = [path.join(root, script), 'run', path.join(ROOT, 'examples/sample-reviews.jsonl'), '--out', out];
      await runTool(program, args, {
        cwd: root,
        env: {
          ...env,
          CHISTREAM_STATE_DIR: path.join(root, env.CHISTREAM_STATE_DIR),
          CHISTREAM_CACHE: path.join(root, env.CHISTREAM_CACHE),
          CHISTREAM_EMBEDDINGS: BUILD_ARGS.EMBEDDINGS ?? 'off',
          HF_ENDPOINT: 'no network',
        },
      });
      expect(JSON.parse(readFileSync(path.join(out, 'summary.json'), 'utf8')).reviews).toBe(600);
      expect(readFileSync(path.join(out, 'report.html'), 'utf8')).toContain('Download CSV');
      expect(existsSync(path.join(root, 'app/node_modules/typescript'))).toBe(false);
    });

    describeIf(HAS_IMAGE_NODE && Boolean(findTool('bwrap')) && process.getuid!() === 0, LACK, 'in a sandbox', () => {
      test("run on the image's Node as its user, with a read-only root", async () => {
        const { entrypoint, env, user } = imageConfig();
        const [uid, gid] = user!.split(':');
        const state = scratch();
        chownSync(state, Number(uid), Number(gid));
        const node = path.dirname(path.dirname(process.execPath));
        const sandbox = [
          ...['/usr', '/bin', '/lib', '/lib64', '/etc'].flatMap((folder) => ['--ro-bind-try', folder, folder]),
          ...['--ro-bind', node, '/node', '--ro-bind', path.join(root, 'app'), '/app', '--bind', state, '/state'],
          ...['--ro-bind', path.join(ROOT, 'examples'), '/data', '--dev', '/dev', '--proc', '/proc'],
          ...[
            '--remount-ro',
            '/',
            '--unshare-net',
            '--chdir',
            '/app',
            '--cap-add',
            'CAP_SETUID',
            '--cap-add',
            'CAP_SETGID',
          ],
          ...['setpriv', '--reuid', uid, '--regid', gid, '--clear-groups', '--no-new-privs'],
        ];
        const runTo = (out: string) =>
          exec(findTool('bwrap')!, [...sandbox, ...entrypoint, 'run', '/data/sample-reviews.jsonl', '--out', out], {
            env: {
              ...env,
              PATH: '/node/bin:/usr/bin',
              TMPDIR: '/state',
              CHISTREAM_EMBEDDINGS: BUILD_ARGS.EMBEDDINGS ?? 'off',
            },
          });
        expect(await runTo('/state/out')).toMatchObject({ code: 0 });
        expect(statSync(path.join(state, 'out/summary.json')).uid).toBe(Number(uid));
        expect((await runTo('/app/out')).stderr).toMatch(/cannot make the folder \/app\/out/);
      });
    });

    test('leave every package that the built code loads', async () => {
      const dist = path.join(root, 'app/dist');
      const sources = readdirSync(dist, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.js'));
      const code = sources.map((name) => readFileSync(path.join(dist, name), 'utf8')).join('\n');
      const packages = new Set(code.match(/(?<=\b(?:require|import)\(["'])[^."'][^"']*/g));
      expect(packages).toContain('rocksdb-native');
      await runTool('node', ['-e', 'for (const name of process.argv.slice(1)) require(name)', ...packages], {
        cwd: dist,
      });
    });

    test("install each system library that RocksDB's binding needs beyond Node's own", async () => {
      const libraries = async (file: string) => (await runTool('ldd', [file])).match(/lib\S+(?= =>)/g)!;
      const binding = path.join(
        root,
        `app/node_modules/rocksdb-native/prebuilds/linux-${process.arch}/rocksdb-native.node`,
      );
      const given = await libraries(process.execPath);
      const needed = (await libraries(binding)).filter((library) => !given.includes(library));
      const installs = imageConfig().commands.join(' ').split(' ');
      expect(installs).toEqual(expect.arrayContaining(needed.map((library) => library.replace('.so.', ''))));
    });
  }),
);
