import { LIBRARY_PLAN } from '../../src/config/memory-plan';
import { Driver } from '../../src/runtime/embedded/driver';
import { USUAL_COMMITS } from '../../src/stages/definition';

const KEY = Buffer.from('seen');

/** A stage that the runtime has never heard of. It sums its inputs, in its store, and is full after `batch` of them. */
function summing(input, output, batch) {
  return {
    name: `sum of ${input}`,
    input,
    purgesInput: false,
    commits: USUAL_COMMITS,
    memory: (plan) => plan.others,
    start:
      () =>
      async ({ store }) => {
        const pending: number[] = [];
        return {
          get commitWish() {
            return pending.length >= batch ? 'full' : 'usual';
          },
          process: (inputs) => void pending.push(...inputs),
          async flush() {
            const [stored] = await store.getMany([KEY]);
            const sum = pending.splice(0).reduce((a, b) => a + b, Number(stored ?? 0));
            return { outputs: [{ topic: output, value: sum }], changes: [{ key: KEY, value: Buffer.from(`${sum}`) }] };
          },
        };
      },
  } as never;
}

test('the driver runs any definitions: it commits a full stage, and passes its outputs to their reader', async () => {
  const outputs: unknown[] = [];
  const onOutput = ({ value }) => outputs.push(value);
  const driver = new Driver({ settings: {} as never, plan: LIBRARY_PLAN, say: jest.fn(), onOutput });
  await driver.add(summing('term-deltas', 'shard-tops', 2));
  await driver.add(summing('shard-tops', 'validations', Infinity));
  for (const number of [1, 2, 3, 4, 5]) await driver.send('term-deltas', [number as never]);
  expect(outputs).toEqual([]);
  await driver.finish();
  // The first stage has published its running sum three times.
  expect(outputs).toEqual([3 + 10 + 15]);
  await driver.close();
});
