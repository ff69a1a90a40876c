import fc from 'fast-check';
import { blockOf, RowReader, type TextBlock } from '../../src/formats/texts/block';
import { decodeTexts, encodeTexts } from '../../src/formats/texts/file';
import { UNAVAILABLE } from '../../src/formats/records/field-paths';
import { keep } from '../../src/jobs/texts/topic';
import { TextKeeper } from '../../src/search/keeper';
import { DAY_MS, eventSource, scopeOf, whatCounts, type Event } from '../support/changes';
import { reviewSource } from '../support/reviews';

const rowsOf = (blocks: { block: TextBlock; counts?: Uint8Array }[]) =>
  blocks.flatMap(({ block, counts }) =>
    [...block.ends.keys()].filter((row) => counts?.[row] !== 0).map((row) => new RowReader(block).reviewOf(row)),
  );

test('it has only reviews that count, within its budget, and says that it has all only if it does', () => {
  const scopes = fc.constantFrom({}, { upsert: true }, { days: 3 }, { upsert: true, days: 3 });
  const batches = fc.array(fc.tuple(fc.constantFrom(1, 5, 300), fc.constantFrom(0, 0, 1, 20)), {
    minLength: 5,
    maxLength: 15,
  });
  const outcomes = new Set<string>();
  fc.assert(
    fc.property(fc.nat(), scopes, batches, fc.constantFrom(3000, 60_000, 1e7), (seed, scope, sizes, budget) => {
      const keeper = new TextKeeper(budget, scopeOf(scope)?.window);
      const nextReview = reviewSource(seed);
      const nextEvent = eventSource(seed, scope);
      const events: Event[] = [];
      let day = 0;
      for (const [size, days] of sizes) {
        day += days;
        const batch = Array.from({ length: size }, (_, i) => nextEvent(nextReview(i % 3), day));
        const written = batch.map(({ id, category = '', reviewText = '', time, __deleted }, i) => ({
          ...{ category, texts: [reviewText], id, time, source: 0, position: events.length + i },
          ...{ key: 'upsert' in scope ? id : undefined, isDeletion: Boolean(__deleted) },
        }));
        events.push(...batch);
        keeper.add(blockOf(written));
        const counting = new Set<Event>(whatCounts(events, scope));
        const kept = rowsOf(keeper.contents());
        expect(
          kept.filter(
            ({ position, texts }) => !counting.has(events[position]) || events[position].reviewText !== texts[0],
          ),
        ).toEqual([]);
        if (keeper.hasAll || budget === 1e7) expect(kept).toHaveLength(counting.size);
        expect(keeper.contents().reduce((sum, { block }) => sum + block.bytes.length, 0)).toBeLessThanOrEqual(budget);
        outcomes.add(`${keeper.hasAll}`);
      }
    }),
    { numRuns: 30 },
  );
  expect(outcomes.size).toBe(2);
});

test.each([
  ['by their order', (i: number) => ({ time: undefined, age: 40_000 - i })],
  ['by their times', (i: number) => ({ time: ((i * 7919) % 40_000) * DAY_MS, age: 40_000 - ((i * 7919) % 40_000) })],
])(
  'past its budget it keeps the newest %s, and as many older ones of a small category as of a large one',
  (_, timeOf) => {
    const keeper = new TextKeeper(500_000);
    const categoryOf = (i: number) => (i < 30 ? 'tiny' : i < 3000 ? 'small' : 'large');
    for (let first = 0; first < 40_000; first += 200) {
      const rows = Array.from({ length: 200 }, (_, i) => first + i);
      keeper.add(
        blockOf(
          rows.map((i) => ({
            category: categoryOf(i),
            texts: ['x'.repeat(100)],
            source: 'f',
            position: i,
            ...timeOf(i),
          })),
        ),
      );
    }
    const kept = rowsOf(keeper.finish(320_000).map((block) => ({ block }))).map((row) => ({
      ...row,
      ...timeOf(row.position),
    }));
    expect(kept.filter(({ age }) => age <= 900)).toHaveLength(900);
    const older = (name: string) => kept.filter(({ category, age }) => category === name && age > 4000).length;
    expect(kept.filter(({ category }) => category === 'tiny')).toHaveLength(30);
    expect(older('small') / older('large')).toBeGreaterThan(0.7);
    expect(older('small') / older('large')).toBeLessThan(1.4);
  },
);

test("an update that lacks its text takes the earlier review's, and without one is passed over", async () => {
  const keeper = new TextKeeper(1e6);
  const row = (key: string, category: string, text: string) => ({
    key,
    category,
    texts: [text],
    source: 0,
    position: 0,
  });
  await keep(keeper, [row('1', 'a', 'long'), row('1', 'b', UNAVAILABLE), row('2', 'b', UNAVAILABLE)]);
  expect(rowsOf(keeper.contents())).toMatchObject([{ category: 'b', texts: ['long'] }]);
  expect(keeper.hasAll).toBe(true);
});

test('texts.bin gives back what was written, and any damage to it is noticed', async () => {
  const reviews = [{ category: 'ü', texts: ['one 😀', ''], id: '7', time: 5, source: 'f', position: 2 }];
  const bytes = Buffer.concat([
    ...encodeTexts({ analysis: {} as never, stepMs: 1, complete: true, blocks: [blockOf(reviews)] }),
  ]);
  const decode = (content: Buffer, at = 0) =>
    decodeTexts(async (length) => {
      at += length;
      return content.subarray(at - length, at);
    }, 'texts.bin');
  expect(rowsOf((await decode(bytes)).blocks.map((block) => ({ block })))).toEqual(reviews);
  for (let at = 0; at < bytes.length; at += 3) {
    await expect(decode(bytes.subarray(0, at))).rejects.toThrow('damaged');
    await expect(decode(Buffer.from(bytes.map((byte, i) => (i === at ? byte ^ 64 : byte))))).rejects.toThrow(
      /damaged|version/,
    );
  }
});
