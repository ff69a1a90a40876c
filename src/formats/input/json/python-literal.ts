const TOKEN =
  /[uUbB]?(?:'[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*")|-?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?L?|-?[A-Za-z]+|\S/gs;
const ESCAPE = /\\(?:x([\da-fA-F]{2})|u([\da-fA-F]{4})|U(000[\da-fA-F]{5}|0010[\da-fA-F]{4})|([0-7]{1,3})|(.))/gs;
const ESCAPED: Record<string, string> = {
  'n': '\n',
  't': '\t',
  'r': '\r',
  'a': '\x07',
  'b': '\b',
  'f': '\f',
  'v': '\v',
  '\\': '\\',
  "'": "'",
  '"': '"',
  '/': '/',
};
const WORDS = new Map([
  ['True', 'true'],
  ['False', 'false'],
  ['None', 'null'],
  ['(', '['],
  [')', ']'],
  // Python's json module writes the capitalised ones too, for missing numbers.
  ...['nan', 'inf', '-inf', 'NaN', 'Infinity', '-Infinity'].map((word): [string, string] => [word, 'null']),
]);

function unescape(body: string): string {
  return body.replace(ESCAPE, (whole, byte?: string, short?: string, long?: string, octal?: string, other?: string) => {
    if (other !== undefined) return ESCAPED[other] ?? whole;
    return String.fromCodePoint(octal === undefined ? parseInt((byte ?? short ?? long)!, 16) : parseInt(octal, 8));
  });
}

function tokenToJson(token: string): string {
  if (/['"]$/.test(token)) return JSON.stringify(unescape(token.slice(token.search(/['"]/) + 1, -1)));
  if (/^-?\d/.test(token)) return token.replace(/\.?L?$/, '');
  return WORDS.get(token) ?? token;
}

/**
 * Parses a Python literal, the form of the 2014 dump, by respelling each token as JSON. Nothing is evaluated, and
 * JSON.parse checks the structure. Throws a SyntaxError.
 */
export function parsePythonLiteral(text: string, parse: (json: string) => unknown = JSON.parse): unknown {
  const parts: string[] = [];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    // Going on would look for the same missing quote again from every later one.
    if (token === "'" || token === '"') throw new SyntaxError(`unterminated string at position ${index}`);
    const closes = token === ')' || token === ']' || token === '}';
    if (closes && parts.at(-1) === ',') parts.pop();
    parts.push(tokenToJson(token));
  }
  return parse(parts.join(' '));
}
