import { synthetic } from '../../learn/support';
import { BIN, jsonLines, scratch, scratchFile, succeed } from '../../support/cli';
import { describeKafka, ServiceProcess, TestPipeline } from '../../support/kafka';

const recordsOf = (sizes: number[], seed = 1) =>
  synthetic(sizes, { seed, length: 40, signal: 0.1 }).map(({ category, texts: [text] }) => ({ category, text }));

describeKafka('the train service', () => {
  const pipeline = new TestPipeline();
  afterAll(() => pipeline.stop());

  test('it stops at a full disk, and after a lost disk it fits to all earlier rows, which only its changelog has', async () => {
    const records = recordsOf([6000, 6000, 6000]);
    await pipeline.run(['setup', '--partitions', '1']);
    await pipeline.ingest(records.slice(0, 12_000));
    pipeline.startCounting();
    // A limit on the size of files makes writes fail as on a full disk, and needs no privileges.
    const command = [process.execPath, BIN, 'train', ...pipeline.flags, '--state-dir', scratch()];
    const limited = new ServiceProcess('sh', ['-c', 'ulimit -f 200; exec "$@"', 'sh', ...command]);
    pipeline.services.push(limited);
    expect(await limited.exited).toBe(1);
    expect(limited.output).toMatch(/the disk of .* is full .* or lower --train-disk/);

    const train = pipeline.start('train', ['--reservoir', '1000']);
    await pipeline.ingest(records.slice(12_000));
    // The last model is served only if it is no worse than the one before.
    await train.until('it has fitted a model to all rows', () =>
      train.logged('validated').some(({ validation }) => validation.rows === records.length),
    );
    expect(await train.metric('chistream_restored_records_total')).toBeGreaterThan(0);
    const fresh = scratchFile('fresh.jsonl', jsonLines(recordsOf([100, 100, 100], 2)));
    const { stdout } = await succeed(['evaluate', '--model-dir', await pipeline.snapshot(), fresh]);
    expect(JSON.parse(stdout).macroF1).toBeGreaterThan(0.95);
  });
});
