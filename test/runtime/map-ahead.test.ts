import { setTimeout as sleep } from 'node:timers/promises';
import { mapAhead } from '../../src/map-ahead';

async function* upTo(count: number, then?: () => Promise<void>) {
  for (let i = 0; i < count; i++) yield i;
  await then?.();
}

test('results keep the order of the items, and no more than the width are under way', async () => {
  let underWay = 0;
  let most = 0;
  const slowly = async (item: number) => {
    most = Math.max(most, ++underWay);
    await sleep(10 * (3 - (item % 3)));
    underWay--;
    return 2 * item;
  };
  const results = [];
  for await (const result of mapAhead(upTo(7), 3, slowly)) results.push(result);
  expect(results).toEqual([0, 2, 4, 6, 8, 10, 12]);
  expect(most).toBe(3);
});

test('neither a result nor an early end waits for an item that never comes', async () => {
  const stalled = upTo(2, () => new Promise(() => undefined));
  const results = [];
  for await (const result of mapAhead(stalled, 5, async (item) => item)) if (results.push(result) === 2) break;
  expect(results).toEqual([0, 1]);
});

test('a failure is raised after the results that come before it', async () => {
  const failing = upTo(2, () => Promise.reject(new Error('cut off')));
  const results: number[] = [];
  const readAll = async () => {
    for await (const result of mapAhead(failing, 5, (item) => sleep(20, item))) results.push(result);
  };
  await expect(readAll()).rejects.toThrow('cut off');
  expect(results).toEqual([0, 1]);
});
