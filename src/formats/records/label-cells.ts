/* How exports write several labels into one cell. */

/** The value of a separator with which a cell is one label. */
export const NO_SEPARATOR = 'none';

/** The first that occurs is taken. A # after a name, as in C#, separates nothing. */
const SEPARATORS: [string, RegExp][] = [
  ['|', /\|/],
  [';', /;/],
  [',', /,/],
  ['#', /#[^\s#\d-]|\d#\d/],
];
const QUOTED_OR_BARE = /"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^\s,"'][^,]*)/g;
const NUMBERS = /^[\d\s.-]+$/;

/** The separator that these cells use, if they use one. */
export function separatorIn(cells: string[]): string | undefined {
  const plain = cells.filter((cell) => !listIn(cell));
  return SEPARATORS.find(([, pattern]) => plain.some((cell) => pattern.test(cell)))?.[0];
}

const unescaped = (text: string): string =>
  text.replace(/\\u([\da-f]{4})|\\(.)/gi, (_, code: string | undefined, sign: string) =>
    code ? String.fromCharCode(parseInt(code, 16)) : sign,
  );

/** A list as JSON, Python, NumPy, PostgreSQL or Stack Exchange write it. */
function listIn(cell: string): string[] | undefined {
  const text = cell.trim();
  if (text.startsWith('<') && text.endsWith('>')) return text.slice(1, -1).split('><');
  if (!['[]', '{}', '()'].includes(text[0] + text.at(-1))) return undefined;
  const inner = text.slice(1, -1);
  if (NUMBERS.test(inner)) return inner.split(/\s+/);
  return Array.from(inner.matchAll(QUOTED_OR_BARE), ([, double, single, bare]) => bare ?? unescaped(double ?? single));
}

/** The labels in a cell, not yet tidied. Without a separator, the cell's own is found. */
export function splitCell(cell: string, separator = separatorIn([cell])): string[] {
  if (separator === NO_SEPARATOR) return [cell];
  return listIn(cell) ?? (separator === undefined ? [cell] : cell.split(separator));
}

/** A cell that `splitCell` reads as these labels, whatever separator its file has. */
export const cellOfLabels = (labels: string[]): string =>
  labels.some((label) => /[|;,#]|^[[{(<]/.test(label)) ? JSON.stringify(labels) : labels.join('|');
