/** Whether the tests that are too slow for every change run too. `npm run chaos -- --all-tests` asks for that. */
export const RUNS_SLOW_TESTS = process.env.TEST_SLOW === 'true';

export const slowTest = RUNS_SLOW_TESTS ? test : test.skip;
export const slowConcurrentTest = RUNS_SLOW_TESTS ? test.concurrent : test.concurrent.skip;
export const describeSlow = RUNS_SLOW_TESTS ? describe : describe.skip;
