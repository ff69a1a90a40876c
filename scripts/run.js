// Runs one of the repository's TypeScript tools, after whatever set-up the checkout lacks.
const path = require('node:path');
const { ensureBuilt, root } = require('./build');

ensureBuilt();
require('tsx/cjs');
const [tool] = process.argv.splice(2, 1);
require(path.join(root, tool));
