import { PipelineWatch, type PipelineState } from '../../src/web/pipeline-watch';

const STATE = { stages: [{ name: 'count', lag: 0, isAbsent: false, problems: [] }] };

beforeEach(() => jest.useFakeTimers({ doNotFake: ['setTimeout'], now: 0 }));
afterEach(() => jest.useRealTimers());

test('a broker is blamed only after a long silence, and no longer once it answers', async () => {
  const answers: ((state: PipelineState) => void)[] = [];
  const watch = new PipelineWatch(() => new Promise((resolve) => answers.push(resolve)));
  expect(await watch.read()).toEqual({});
  jest.setSystemTime(7000);
  expect(await watch.read()).toEqual({ outage: { reason: 'The broker does not answer.', since: 0 } });
  expect(answers).toHaveLength(1);
  answers[0](STATE);
  expect(await watch.read()).toEqual(STATE);
});

test('a refusal is told as what it is', async () => {
  const watch = new PipelineWatch(() => Promise.reject(new Error('not authorised')));
  expect((await watch.read()).outage!.reason).toBe('The stages cannot be read: not authorised');
});
