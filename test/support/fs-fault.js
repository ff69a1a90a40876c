// Preloaded with --require. FS_FAULT=KIND:N makes the Nth change to a file of the result fail: KIND is a signal, or ENOSPC.
const fs = require('node:fs');
const { isMainThread } = require('node:worker_threads');

const [kind, step] = process.env.FS_FAULT.split(':');
const CHANGES = ['writeFileSync', 'fsyncSync', 'linkSync', 'copyFileSync', 'symlinkSync', 'renameSync', 'rmSync'];
/** A full disk stays full, and lets only these pass. */
const NEED_NO_ROOM = ['renameSync', 'rmSync'];
let steps = 0;

for (const name of isMainThread ? CHANGES : []) {
  const change = fs[name];
  fs[name] = (...args) => {
    if (++steps === Number(step)) {
      fs.writeSync(2, 'the fault has struck\n');
      if (kind !== 'ENOSPC') process.kill(process.pid, kind);
    }
    if (kind === 'ENOSPC' && steps >= Number(step) && !NEED_NO_ROOM.includes(name)) {
      throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC', syscall: 'write' });
    }
    return change(...args);
  };
}
