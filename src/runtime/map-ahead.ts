/**
 * Maps up to `width` items at once, and yields the results in the items' order. A result never waits for a later item,
 * which a pipe may be slow to give.
 */
export async function* mapAhead<Item, Result>(
  items: AsyncGenerator<Item, void>,
  width: number,
  map: (item: Item) => Promise<Result>,
): AsyncIterable<Result> {
  const underWay: Promise<{ result: Result } | undefined>[] = [];
  try {
    for (;;) {
      while (underWay.length < width) {
        const next = items.next().then(async ({ done, value }) => (done ? undefined : { result: await map(value) }));
        // A failure is raised in its turn.
        next.catch(() => undefined);
        underWay.push(next);
      }
      const oldest = await underWay.shift();
      if (!oldest) return;
      yield oldest.result;
    }
  } finally {
    // Waiting for this could be waiting for the writer of a pipe.
    items.return().catch(() => undefined);
  }
}
