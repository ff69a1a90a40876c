import { UNIT_MS } from '../../formats/window';

export { counted } from '../../text/counted';

export const whole = (value: number): string => Math.round(value).toLocaleString('en-US');
export const score = (value: number): string => value.toFixed(3);

/** It is rounded down, and never says that a model is certain. */
export const confidence = (value: number): string => score(Math.min(0.999, Math.floor(value * 1000 + 1e-6) / 1000));

/** A small share keeps two digits of its own. */
export function percent(share: number): string {
  return `${share > 0 && share < 0.01 ? Number((100 * share).toPrecision(2)) : (100 * share).toFixed(1)}%`;
}

export function duration(seconds: number): string {
  if (seconds < 10) return `${seconds.toFixed(seconds < 1 ? 2 : 1)} s`;
  if (seconds < 120) return `${whole(seconds)} s`;
  if (seconds < 7200) return `${whole(seconds / 60)} minutes`;
  return seconds < 172_800 ? `${whole(seconds / 3600)} hours` : `${whole(seconds / 86_400)} days`;
}

export const age = (ms: number): string =>
  ms < 10_000 ? `${Math.max(0, Math.round(ms / 1000))} s` : duration(ms / 1000);

/** In UTC, and without a clock at midnight. */
export function moment(time: number): string {
  const [date, clock] = new Date(time).toISOString().split('T');
  return time % UNIT_MS.d === 0 ? date : `${date} ${clock.slice(0, 8)} UTC`;
}

export const byName = new Intl.Collator('en', { numeric: true }).compare;

/** For matching what a user types, whatever its case and its accents. */
export const folded = (text: string): string =>
  text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().replaceAll('_', ' ');

export const capitalised = (text: string): string => text[0].toUpperCase() + text.slice(1);
