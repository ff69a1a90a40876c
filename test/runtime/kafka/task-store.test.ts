import { TaskStore } from '../../../src/runtime/kafka/tasks/task-store';

test('a large commit is stored in pieces, and its checkpoint only with the last', async () => {
  const taskStore = await TaskStore.open({ topic: 'changelog', partition: 0 }, 'a pipeline');
  await taskStore.apply([], 7);
  const batch = jest.spyOn(taskStore.store, 'batch');
  const changes = Array.from({ length: 10 }, (_, i) => ({
    key: Buffer.from(`part/${i}`),
    value: Buffer.alloc(1 << 19, i),
  }));
  await taskStore.apply(changes, 17);

  const pieces = batch.mock.calls.map(([piece]) => piece);
  expect(
    pieces
      .flatMap((piece) => piece.filter(({ key }) => key[0] !== 0))
      .map((change) => changes.indexOf(change as never)),
  ).toEqual([...changes.keys()]);
  expect(pieces.map((piece) => JSON.parse(String(piece.at(-1)!.value)))).toEqual(
    [7, 7, 17].map((offset, i) => ({
      version: 2,
      pipeline: 'a pipeline',
      offset,
      writes: 2 + i,
      time: expect.any(Number),
    })),
  );
});
