import { Pacing, type Situation } from '../../src/stages/train/pacing';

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
    const kind = pacing.next({ ...situation, rows, caughtUp: true });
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
    time += 6000;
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
