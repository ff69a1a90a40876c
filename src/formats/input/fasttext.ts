import type { Fields } from './json/object';

const LABEL = /(?:^|[ \t])__label__(\S+)/g;
/** In `__label__a,text` the comma is a table's separator. */
const LABELLED_LINE = /(?:^|[ \t])__label__[^\s,;]+,?(?:\s|$)/;

/** Whether most of the first lines have a label as fastText writes it. */
export function isFastText(start: string): boolean {
  const lines = start.split('\n', 100).filter((line) => line.trim());
  const hasHeader = !lines[0]?.includes('__label__') && lines[0]?.includes('\t');
  return !hasHeader && lines.filter((line) => LABELLED_LINE.test(line)).length * 2 > lines.length;
}

/** Without `multiLabel`, the first label of a line is its category, and any others are kept beside it. */
export function recordOfLine(line: string, multiLabel = false): Fields {
  const [label = null, ...others] = Array.from(line.matchAll(LABEL), ([, name]) => name.replace(/,$/, ''));
  const text = line.replace(LABEL, '').replace(/^[\s,]+/, '');
  if (multiLabel) return { label: label === null ? [] : [label, ...others], text };
  return others.length > 0 ? { label, text, otherLabels: others } : { label, text };
}
