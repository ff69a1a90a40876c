const { ensureBuilt } = require('./build');

ensureBuilt();
require('jest').run(process.argv.slice(2));
