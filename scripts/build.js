// Builds dist/: TypeScript, the WebAssembly kernels (src/**/*.as.ts) and the explorer's script and style.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');
const dist = path.join(root, 'dist');
const tool = (script, ...args) =>
  execFileSync(process.execPath, [path.join(root, 'node_modules', script), ...args], {
    cwd: root,
    stdio: ['ignore', 2, 2],
  });

function sources() {
  const src = path.join(root, 'src');
  return fs.readdirSync(src, { recursive: true }).filter((name) => fs.statSync(path.join(src, name)).isFile());
}

/** A kernel becomes a module that exports its bytes, so that loading it needs no file access. */
function compileKernel(name) {
  const wasm = path.join(dist, name.replace(/\.as\.ts$/, '.wasm'));
  tool(
    'assemblyscript/bin/asc.js',
    path.join('src', name),
    '-o',
    wasm,
    '-O3',
    '--noAssert',
    '--runtime',
    'stub',
    '--enable',
    'simd',
    '--use',
    'abort=',
  );
  const module = `module.exports = Buffer.from('${fs.readFileSync(wasm, 'base64')}', 'base64');\n`;
  fs.rmSync(wasm);
  for (const folder of ['src', 'dist']) {
    fs.writeFileSync(path.join(root, folder, name.replace(/\.as\.ts$/, '.wasm.js')), module);
  }
}

function bundleExplorer() {
  require('esbuild').buildSync({
    absWorkingDir: root,
    entryPoints: { explorer: 'src/web/explorer/main.tsx' },
    outdir: 'dist/web',
    bundle: true,
    minify: true,
    target: 'es2022',
    alias: { 'csv-stringify/sync': 'csv-stringify/browser/esm/sync' },
  });
}

function build() {
  fs.rmSync(dist, { recursive: true, force: true });
  for (const name of sources()) if (name.endsWith('.as.ts')) compileKernel(name);
  bundleExplorer();
  // Last, because its output is what marks a build as complete.
  tool('typescript/bin/tsc', '--noCheck');
  fs.chmodSync(path.join(dist, 'cli/main.js'), 0o755);
}

/** Installs the dependencies and builds, where either is missing or older than its source. */
function ensureBuilt() {
  const changed = (file) => fs.statSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (changed('node_modules/.package-lock.json') < changed('package-lock.json')) {
    execFileSync('npm', ['ci', '--include=dev', '--ignore-scripts'], {
      cwd: root,
      stdio: ['ignore', 2, 2],
      shell: process.platform === 'win32',
    });
  }
  const built = changed('dist/cli/main.js');
  if (sources().some((name) => !name.endsWith('.wasm.js') && changed(`src/${name}`) > built)) build();
}

if (require.main === module) build();
module.exports = { ensureBuilt, root };
