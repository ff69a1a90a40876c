// npm start [-- FILE... FLAGS]: the main job, on the sample unless files are given.
const path = require('node:path');
const { ensureBuilt, root } = require('./build');

ensureBuilt();
// npm runs scripts in the package's folder, but paths are meant from where it was called.
process.chdir(process.env.INIT_CWD ?? '.');
const args = process.argv.splice(2);
if (!args.length || (args[0] !== '-' && args[0].startsWith('-'))) {
  console.error('Running on made-up, model-labelled sample reviews. For your own: npm start -- FILE');
  const sample = path.relative('.', path.join(root, 'examples/sample-reviews.jsonl'));
  args.unshift(sample, ...(args.includes('--trend') ? [] : ['--trend', '7d', '--time-field', 'date']));
}
process.env.CHISTREAM_OUT ??= 'out';
process.argv.push('run', ...args);
require(path.join(root, 'dist/cli/main.js'));
