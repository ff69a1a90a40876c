import { Pacing, type Situation } from '../../src/stages/train/pacing';

const situationAt = (rows: number, pacing: Pacing): Situation => ({
  rows,
  keptRows: rows,
  freshRows: rows - pacing.fittedRows,
  hasRoomForPartialFit: true,
  caughtUp: true,
  canContinue: true,
  mustForget: false,
  needsFullFit: () => true,
});

/** Feeds a pacing instalments with a pause after each, and adds up the examples that its updates read. */
async function readsOf(
  instalments: number,
  rowsEach: number,
  situation: Pick<Situation, 'canContinue' | 'needsFullFit'>,
) {
  let time = 0;
  const pacing = new Pacing(0, 0, () => time);
  const kinds: string[] = [];
  let reads = 0;
  const update = async (rows: number) => {
    const kind = pacing.next({ ...situationAt(rows, pacing), ...situation });
    if (!kind) return;
    const read = kind === 'full' ? rows : 2 * (rows - pacing.fittedRows);
    reads += read;
    kinds.push(kind);
    await pacing.time(kind, rows, async () => {
      time += read / 50;
    });
  };
  for (let i = 1; i <= instalments; i++) {
    pacing.sawInput();
    time += 11_000;
    await update(i * rowsEach);
  }
  const rest = async (milliseconds: number) => {
    time += milliseconds;
    kinds.length = 0;
    await update(instalments * rowsEach);
    return kinds;
  };
  return { readsPerRow: reads / (instalments * rowsEach), updates: kinds.length, rest };
}

test.each([100, 1000])('%d instalments each get an update, for a few reads of each example', async (instalments) => {
  const { readsPerRow, updates } = await readsOf(instalments, 10_000, { canContinue: true, needsFullFit: () => false });
  expect(updates).toBe(instalments);
  expect(readsPerRow).toBeLessThan(5.5);
});

test('where each instalment asks for a full fit, the work stays linear, and the last one gets its fit later', async () => {
  const { readsPerRow, rest } = await readsOf(1000, 10_000, { canContinue: true, needsFullFit: () => true });
  expect(readsPerRow).toBeLessThan(11);
  expect(await rest(24 * 3_600_000)).toEqual(['full']);
  expect(await rest(24 * 3_600_000)).toEqual([]);
});

/** Input at a steady rate, and then a pause. An update reads 50,000 examples a second. */
async function updatesOf(rate: number, seconds: number, situation: Partial<Situation> = {}) {
  let time = 0;
  const pacing = new Pacing(0, 0, () => time);
  const updates: { kind: string; read: number; second: number }[] = [];
  for (; time < 1000 * (seconds + 600); time += 1000) {
    if (time <= 1000 * seconds) pacing.sawInput();
    const rows = rate * Math.min(seconds, time / 1000);
    const now = { ...situationAt(rows, pacing), keptRows: Math.min(rows, 5_000_000), ...situation };
    const kind = pacing.next(now);
    if (!kind) continue;
    const read = { full: now.keptRows, partial: 3 * now.freshRows, interim: 250_000 }[kind];
    updates.push({ kind, read, second: time / 1000 });
    await pacing.time(kind, rows, async () => {
      time += read / 50;
    });
  }
  return {
    during: updates.filter(({ second }) => second <= seconds),
    after: updates.filter(({ second }) => second > seconds),
  };
}

const longestGapIn = (updates: { second: number }[]) =>
  Math.max(...updates.slice(1).map(({ second }, i) => second - updates[i].second));

test('while a dump is loaded, small interim fits keep the model current, and one full fit follows', async () => {
  const { during, after } = await updatesOf(30_000, 600);
  expect(Math.max(...during.map(({ read }) => read))).toBeLessThanOrEqual(250_000);
  expect(longestGapIn(during)).toBeLessThan(70);
  expect(after).toEqual([{ kind: 'full', read: 5_000_000, second: expect.any(Number) }]);
  expect(after[0].second).toBeLessThan(615);
});

test('input that never pauses still gets full fits, which take under a twentieth of the time', async () => {
  const seconds = 4 * 3600;
  const full = (await updatesOf(30_000, seconds)).during.filter(({ kind }) => kind === 'full');
  expect(longestGapIn(full)).toBeLessThan(2700);
  expect(full.reduce((sum, { read }) => sum + read / 50_000, 0)).toBeLessThan(seconds / 20);
});

test('at 5,000 examples a second, the model goes on learning from all of them', async () => {
  const { during } = await updatesOf(5000, 1800);
  expect(during.filter(({ kind }) => kind === 'interim')).toEqual([]);
  expect(during.at(-1)!.second).toBeGreaterThan(1700);
});

test('a model that must forget is not kept waiting, or replaced by an interim one', async () => {
  const { during } = await updatesOf(30_000, 600, { mustForget: true });
  expect(new Set(during.map(({ kind }) => kind))).toEqual(new Set(['full']));
  expect(during.at(-1)!.read).toBeGreaterThan(1_000_000);
});
