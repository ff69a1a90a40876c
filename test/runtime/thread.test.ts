import { Thread } from '../../src/runtime/thread';
import { scratchFile } from '../support/cli';

test.each([
  ['throws', 'setTimeout(() => { throw new Error("boom"); })', /has ended: Error: boom/],
  ['exits', 'process.exit(3)', /has ended: it exited with status 3/],
])('when a thread %s, its open requests fail with the cause, and so do later ones', async (_, code, cause) => {
  const script = scratchFile('worker.js', `require('node:worker_threads').parentPort.on('message', () => ${code});`);
  const thread = new Thread(script, undefined);
  await expect(thread.ask('first')).rejects.toThrow(cause);
  await expect(thread.ask('second')).rejects.toThrow(cause);
});
