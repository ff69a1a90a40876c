import { jsonLines } from '../support/cli';
import { csvLine } from './reading';

/** Category and text. */
export const PAIRS = [
  ['birds', 'A wren sang in the hedge.'],
  ['birds', 'Two owls hunt over the barn.'],
  ['birds', 'The heron stood still for hours.'],
  ['boats', 'The ferry left at dawn.'],
  ['boats', 'Her canoe leaks near the stern.'],
  ['boats', 'A tug pulled the barge upstream.'],
];

export const LABELLED = PAIRS.map(([label, text]) => ({ text, label }));
export const textsOf = (category: string) => PAIRS.filter(([name]) => name === category).map(([, text]) => text);
export const unlabelledLines = (category: string) => jsonLines(textsOf(category).map((text) => ({ text })));
export const csvOf = (...rows: unknown[][]) => `${rows.map((row) => csvLine(row)).join('\n')}\n`;
export const LABELLED_CSV = csvOf(['label', 'text'], ...PAIRS);

/** A file for each text, in the folder of its category. */
export const documents = (top = '', nameOf = (i: number) => `00${i}.txt`) =>
  Object.fromEntries(PAIRS.map(([label, text], i) => [`${top}${label}/${nameOf(i)}`, text]));
