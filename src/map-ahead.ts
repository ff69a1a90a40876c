/**
 * Maps up to `width` items at once, and yields the results in the items' order. A result never waits for a later item,
 * which a pipe may be slow to give.
 */
export async function* mapAhead<Item, Result>(
  source: AsyncIterable<Item> | Iterable<Item>,
  width: number,
  map: (item: Item) => Promise<Result>,
): AsyncIterable<Result> {
  // A generator takes calls of `next` that overlap, which not every iterator does.
  const items = (async function* (): AsyncGenerator<Item, void> {
    yield* source;
  })();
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
