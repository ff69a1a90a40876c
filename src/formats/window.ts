/** A span of time that moves a step at a time. Steps are numbered from the Unix epoch. */
export interface Window {
  steps: number;
  stepMs: number;
}

/** The span of the recent reviews, and what it takes for a term to rise in them. */
export interface Trend extends Window {
  /** The chance that a snapshot lists any term though nothing has changed. */
  alpha: number;
  minLift: number;
}

/** The units in which a duration can be given, longest first. */
export const UNIT_MS = { w: 604_800_000, d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000 };

export const stepOf = ({ stepMs }: Window, time: number): number => Math.floor(time / stepMs);

/** The oldest step that counts, when `newest` is the newest that has had a review. */
export function firstStepOf(window: Window | undefined, newest: number | undefined): number {
  return window && newest !== undefined ? newest - window.steps + 1 : -Infinity;
}

/** The times [from, to) that count, in milliseconds since the epoch. */
export function spanOf(window: Window, newest: number): { from: number; to: number } {
  return { from: firstStepOf(window, newest) * window.stepMs, to: (newest + 1) * window.stepMs };
}

/** The oldest time that counts, when the newest review has this one. */
export function firstTimeOf(window: Window | undefined, newestTime: number): number {
  return window ? spanOf(window, stepOf(window, newestTime)).from : -Infinity;
}
