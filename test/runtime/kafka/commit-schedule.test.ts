import { CommitSchedule } from '../../../src/runtime/kafka/tasks/commit-schedule';
import { USUAL_COMMITS } from '../../../src/stages/definition';

const ROOMY = 'usual';
const CAUGHT_UP = { offset: 110, caughtUp: true };
const BEHIND = { offset: 110, caughtUp: false };
const NOTHING_NEW = { offset: 100, caughtUp: true };
const SELDOM = { intervalShare: 0.5, commitsBehindBacklog: false };

/** A schedule that last committed offset 100 at time 0. */
function scheduleWith(changed = {}, rule = USUAL_COMMITS) {
  const clock = { now: 0 };
  const conditions = { intervalMs: 400, isThrottled: false, transactionBytes: 1000, ...changed };
  const schedule = new CommitSchedule(
    rule,
    100,
    () => conditions,
    () => clock.now,
  );
  return { schedule, clock, conditions };
}

test.each([
  ['with no input waiting', {}, USUAL_COMMITS, CAUGHT_UP, 400],
  ['behind a backlog', {}, USUAL_COMMITS, BEHIND, 2000],
  ['behind a backlog, with a long interval', { intervalMs: 1000 }, USUAL_COMMITS, BEHIND, 4000],
  ['under a quota', { isThrottled: true }, USUAL_COMMITS, CAUGHT_UP, 5000],
  ['for a stage that takes half the interval', {}, SELDOM, CAUGHT_UP, 200],
])('%s, a commit is needed when its interval has passed and not before', (_, conditions, rule, input, intervalMs) => {
  const { schedule, clock } = scheduleWith(conditions, rule);
  clock.now = intervalMs - 1;
  expect(schedule.commitNeeded(ROOMY, input)).toBe(false);
  expect(schedule.longestWaitMs(ROOMY, input)).toBe(1);
  clock.now = intervalMs;
  expect(schedule.commitNeeded(ROOMY, input)).toBe(true);
});

test('a stage that cannot publish commits as seldom as behind a backlog, and at once when it can again', () => {
  const { schedule, clock } = scheduleWith();
  const blocked = 'blocked';
  clock.now = 1999;
  expect(schedule.commitNeeded(blocked, CAUGHT_UP)).toBe(false);
  expect(schedule.longestWaitMs(blocked, CAUGHT_UP)).toBe(1);
  expect(schedule.commitNeeded(ROOMY, CAUGHT_UP)).toBe(true);
  clock.now = 2000;
  expect(schedule.commitNeeded(blocked, CAUGHT_UP)).toBe(true);
});

test('an idle task never commits, and may wait for input for ever', () => {
  const { schedule, clock } = scheduleWith();
  clock.now = 3_600_000;
  expect(schedule.commitNeeded(ROOMY, NOTHING_NEW)).toBe(false);
  expect(schedule.longestWaitMs(ROOMY, NOTHING_NEW)).toBe(Infinity);
});

test('a full stage commits at once', () => {
  expect(scheduleWith().schedule.commitNeeded('full', BEHIND)).toBe(true);
});

test('input that fills a transaction is committed at once, and the next transaction starts empty', () => {
  const { schedule, clock } = scheduleWith();
  schedule.processed(5, 999);
  expect(schedule.commitNeeded(ROOMY, BEHIND)).toBe(false);
  schedule.processed(1, 1);
  expect(schedule.commitNeeded(ROOMY, BEHIND)).toBe(true);
  clock.now = 1900;
  schedule.committed(105);
  expect(schedule.pendingMessages).toBe(0);
  expect(schedule.longestWaitMs(ROOMY, BEHIND)).toBe(2000);
  expect(schedule.commitNeeded(ROOMY, BEHIND)).toBe(false);
});

test('a stage that does not commit behind a backlog waits until it has caught up', () => {
  const { schedule, clock } = scheduleWith({}, SELDOM);
  schedule.processed(1000, 1_000_000);
  clock.now = 60_000;
  expect(schedule.commitNeeded(ROOMY, BEHIND)).toBe(false);
  expect(schedule.commitNeeded(ROOMY, CAUGHT_UP)).toBe(true);
});

test('with an interval of 0 it commits as soon as it has caught up, even under a quota', () => {
  const { schedule, conditions } = scheduleWith({ isThrottled: true });
  conditions.intervalMs = 0;
  expect(schedule.commitNeeded(ROOMY, BEHIND)).toBe(false);
  expect(schedule.commitNeeded(ROOMY, CAUGHT_UP)).toBe(true);
});

test('idle work is polled for, and done only while no input is waiting', () => {
  const { schedule } = scheduleWith();
  expect(schedule.commitNeeded('later', NOTHING_NEW)).toBe(false);
  expect(schedule.longestWaitMs('later', NOTHING_NEW)).toBe(1000);
  expect(schedule.commitNeeded('when-idle', NOTHING_NEW)).toBe(true);
  expect(schedule.commitNeeded('when-idle', BEHIND)).toBe(false);
});

test('a position that goes back is a fault', () => {
  expect(() => scheduleWith().schedule.committed(99)).toThrow('never goes back');
});
