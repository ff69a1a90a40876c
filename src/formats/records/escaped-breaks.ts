/* Some data sets, Yelp's and Yahoo's among them, write a line break as the two characters \n. */

const SEGMENT = String.raw`\\+[^\s\\]+(?: [A-Z(][^\s\\]*)*`;
/** From a drive, a server or a variable, or else up to a file's extension. */
const PATH = new RegExp(
  String.raw`(?:\b[A-Za-z]:|(?<![^\s"'(])\\\\[\w.-]+|%\w{1,40}%)(?:${SEGMENT})+|\b\w{1,99}(?:\\\w{1,99}){1,9}\.[a-z]{3,4}\b`,
  'g',
);
/** No lower-case name begins after these, so they are breaks even beside a path. */
const PLAIN_BREAK = /(?:\\r)?\\n(?![a-z])|(?<=[.!?]|\n)\\n/g;
const ESCAPE = /\\r\\n|\\[nrt]/g;
const FORMULA = /\$[^$]{1,200}\$/g;

/** The text with real line breaks and tabs. A Windows path keeps its letters. */
export function withRealBreaks(text: string): string {
  if (!text.includes('\\')) return text;
  const plain = text.replace(PLAIN_BREAK, '\n');
  const unescape = (part: string): string => part.replace(ESCAPE, (escape) => (escape === '\\t' ? '\t' : '\n'));
  let result = '';
  let at = 0;
  for (const { 0: path, index } of plain.matchAll(PATH)) {
    result += unescape(plain.slice(at, index)) + path;
    at = index + path.length;
  }
  return result + unescape(plain.slice(at));
}

/**
 * Whether the first texts of a file are written so: at least `leastShare` of them have \n outside paths, and few have
 * other backslashes. AG News has a bare backslash for a break, and the n after it belongs to the next word.
 */
export function hasEscapedBreaks(texts: string[], leastShare: number): boolean {
  const count = (text: string, pattern: RegExp): number => text.match(pattern)?.length ?? 0;
  let escaped = 0;
  let breaks = 0;
  let others = 0;
  for (const text of texts.filter((each) => each.includes('\\'))) {
    const prose = text.replace(PLAIN_BREAK, '\n').replace(PATH, ' ').replace(FORMULA, ' ');
    const found = count(prose, /\n|\\n/g);
    if (found > 0 && !text.includes('\n')) {
      escaped++;
      breaks += found;
    }
    others += count(prose, /\\(?![nrt]|u[\da-f]{4}|x[\da-f]{2})[a-z]/gi);
  }
  return escaped > 0 && escaped >= leastShare * texts.length && breaks >= 4 * others;
}
