import { readFileSync } from 'node:fs';
import path from 'node:path';
import { RELEASE } from '../../src/release';
import { BIN, jsonLines, ROOT, scratch, scratchFile, succeed } from '../support/cli';
import { describeKafka, TestPipeline, type ServiceProcess } from '../support/kafka';
import { buildLastRelease } from '../support/release';
import { describeSlow } from '../support/slow';
import { sendJson } from '../support/topics';
import { until } from '../support/wait';

const REPLICAS = ['tokenize', 'count', 'compact', 'train', 'tokenize', 'count'];
const RECORDS_AT_ONCE = 7;

describeSlow('a rolling upgrade', () =>
  describeKafka('from the last release', () => {
    const pipeline = new TestPipeline();
    afterAll(() => pipeline.stop());

    const versions = async () =>
      Object.values<{ version: string }[]>((await pipeline.status()).replicas)
        .flat()
        .map(({ version }) => version)
        .sort();

    test('stays exact under load, and setup waits for the last old replica', async () => {
      const old = await buildLastRelease();
      const lines = readFileSync(path.join(ROOT, 'examples/sample-reviews.jsonl'), 'utf8').trimEnd().split('\n');
      const sample = lines.map((line) => JSON.parse(line));
      const folders = REPLICAS.map(() => scratch());
      const start = (replica: number) =>
        pipeline.start(REPLICAS[replica], [], { CHISTREAM_STATE_DIR: folders[replica] }).ready();
      pipeline.bin = old;
      await pipeline.run(['setup', '--partitions', '4']);
      const running: ServiceProcess[] = await Promise.all(REPLICAS.map((_, replica) => start(replica)));

      const sent: object[] = [];
      const load = { goesOn: true };
      const sending = (async () => {
        while (load.goesOn) {
          const records = Array.from(
            { length: RECORDS_AT_ONCE },
            (_, i) => sample[(41 * (sent.length + i)) % sample.length],
          );
          await sendJson(pipeline.topic('reviews'), records);
          sent.push(...records);
        }
      })();
      try {
        pipeline.bin = BIN;
        for (const replica of REPLICAS.keys()) {
          const refusal = await pipeline.call(['setup']);
          expect(refusal.stderr).toMatch(/setup comes last in an upgrade/);
          expect(refusal.code).toBe(1);
          expect(await running[replica].stop()).toBe(0);
          running[replica] = await start(replica);
          const wanted = REPLICAS.map((_, other) => (other <= replica ? RELEASE.version : '0.1.0')).sort();
          await until('status has the version of each', async () => String(await versions()) === String(wanted));
        }
        await pipeline.run(['setup']);
        // The new schemas stop each service, and whatever supervises it starts it again.
        for (const service of running) {
          await service.exited;
          expect(service.output).toMatch(/Start it again/);
        }
        await Promise.all(REPLICAS.map((_, replica) => start(replica)));
      } finally {
        load.goesOn = false;
        await sending;
      }

      const out = scratch();
      await succeed(['run', scratchFile('sent.jsonl', jsonLines(sent)), '--no-train', '--out', out], { bin: old });
      const topTermsIn = (folder: string) => readFileSync(path.join(folder, 'top-terms.txt'), 'utf8');
      expect(topTermsIn(await pipeline.snapshot())).toBe(topTermsIn(out));
      await until('the trainer has seen all', async () => (await pipeline.status()).validation?.rows === sent.length);
    }, 600_000);
  }),
);
