import { decodeHTML } from 'entities/decode';
import type { Rewritable } from './traced';
import { utf8Of } from './utf8';

export const TOKENIZER_NAMES = ['words', 'symbols', 'classic', 'letters'] as const;
export type TokenizerName = (typeof TOKENIZER_NAMES)[number];

/**
 * A tokeniser is `split(prepare(text))`. The scanner relies on one more property: cutting a prepared text at its
 * `separators`, lowering A to Z and splitting the pieces one by one gives the same tokens.
 */
export interface Tokenizer {
  /** The steps that need more context than one word. */
  prepare<T extends Rewritable<T>>(text: T): T;
  /** `prepare` changes only texts whose UTF-8 has one of these bytes. Without them, it may change any. */
  cues?: number[];
  /** Matches the ASCII characters that always end a token. */
  separators: RegExp;
  /** Whether one ASCII character can be a token. */
  keepsSingles?: boolean;
  /** A piece of so many letters from a to z, or more, is a token as it stands. */
  shortestPlain: number;
  split(text: string): string[];
}

const CLASSIC_DELIMITERS = /[ \t\n\r\f\v0-9()[\]{}.!?,;:+=\-_"'`~#@&*%€$§\\/]+/;
const isOneCharacter = (token: string): boolean =>
  token.length === 1 || (token.length === 2 && token.codePointAt(0)! > 0xffff);

const classic: Tokenizer = {
  // The lower case of Σ depends on letters beyond the nearest delimiter.
  prepare: (text) => (text.includes('Σ') ? text.replace(/[^ \n]+/g, (run) => run.toLowerCase()) : text),
  cues: [utf8Of('Σ')[0]],
  separators: CLASSIC_DELIMITERS,
  shortestPlain: 2,
  split: (text) =>
    text
      .toLowerCase()
      .split(CLASSIC_DELIMITERS)
      .filter((token) => token && !isOneCharacter(token)),
};

const letters: Tokenizer = {
  prepare: (text) => text,
  cues: [],
  separators: /[^a-zA-Z.-]/,
  shortestPlain: 3,
  split: (text) =>
    text
      .toLowerCase()
      .replace(/[-.]/g, '')
      .match(/[a-z]{3,}/g) ?? [],
};

const BARE_ATTRIBUTES =
  'allowfullscreen|async|autoplay|checked|controls|defer|disabled|hidden|itemscope|noshade|nowrap|selected|data-[\\w-]+';
/** A name alone, or with a first attribute as HTML writes it. So "<ten coins or >three" is no tag. */
const TAG = new RegExp(
  String.raw`</?[a-z][a-z0-9]*(?:\s*/?|\s+(?:[\w:.-]+\s*=|(?:${BARE_ATTRIBUTES})(?![\w-]))[^<>]*)>|<!--[^<>]*-->`,
  'gi',
);
/** What the first revision of the analysis takes for a tag. */
const ANY_BRACKETS = /<\/?[a-zA-Z][a-zA-Z0-9]*(?:\s[^<>]*|\/)?>|<!--[^<>]*-->/g;
const ENTITY = /&(?:#\d{1,7}|#[xX][\da-fA-F]{1,6}|[a-zA-Z][a-zA-Z\d]{1,31});/g;
const WORD = /\p{L}[\p{L}\p{M}]*(?:'\p{L}[\p{L}\p{M}]*)*/gu;
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/gu;
const UNSPACED = /([\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]+)/u;

/**
 * Scripts written without spaces become overlapping pairs of characters: a dictionary would differ between Node
 * versions.
 */
function characterPairs(run: string): string[] {
  const characters = run.match(/\P{M}\p{M}*/gu) ?? [];
  return characters.length === 1 ? characters : characters.slice(1).map((second, i) => characters[i] + second);
}

function spacedWords(text: string): string[] {
  return (text.match(WORD) ?? []).map((word) => word.replace(/'s$/, '')).filter((word) => !isOneCharacter(word));
}

function withoutMarkup<T extends Rewritable<T>>(text: T, tag: RegExp): T {
  const plain = text.includes('<') ? text.replace(tag, () => ' ') : text;
  return plain.includes('&') ? plain.replace(ENTITY, (entity) => decodeHTML(entity)) : plain;
}

const words: Tokenizer = {
  prepare: (text) => withoutMarkup(text, TAG),
  cues: [...utf8Of('<&')],
  separators: /[^a-zA-Z']/,
  shortestPlain: 2,
  split(text) {
    if (/^[a-z]{2,}$/.test(text)) return [text];
    const visible = text
      .replace(/\u200b/g, ' ')
      .replace(INVISIBLE, '')
      .replace(/[‘’ʼ´]/g, "'")
      .replace(/[^\p{L}\p{M}']+/gu, ' ');
    const folded = visible
      .normalize('NFKC')
      .toLowerCase()
      .replace(/ς/g, 'σ')
      .replace(/σ(?![\p{L}\p{M}])/gu, 'ς')
      .replace(/i\u0307/g, 'i');
    return folded.split(UNSPACED).flatMap((run, i) => (i % 2 ? characterPairs(run) : spacedWords(run)));
  },
};

const PICTOGRAPH = String.raw`\p{Extended_Pictographic}[\p{Emoji_Modifier}\ufe0f\u{e0020}-\u{e007f}]*`;
/** A number, a flag, or an emoji with its skin tone and with all that is joined to it. */
const SYMBOL = new RegExp(String.raw`(\p{Nd}+|\p{RI}{2}|${PICTOGRAPH}(?:\u200d${PICTOGRAPH})*)`, 'u');
const EMOJI_STYLE = /\ufe0f/g;

const plainSymbol = (symbol: string): string =>
  /^\p{Nd}/u.test(symbol) ? symbol.normalize('NFKC') : symbol.replace(EMOJI_STYLE, '');

/** `words`, and also numbers and emoji. */
const symbols: Tokenizer = {
  ...words,
  separators: /[^a-zA-Z0-9']/,
  keepsSingles: true,
  split: (text) => text.split(SYMBOL).flatMap((part, i) => (i % 2 ? [plainSymbol(part)] : words.split(part))),
};

export const TOKENIZERS: Record<TokenizerName, Tokenizer> = { words, symbols, classic, letters };

export const FIRST_TOKENIZERS: typeof TOKENIZERS = {
  ...TOKENIZERS,
  words: { ...words, prepare: (text) => withoutMarkup(text, ANY_BRACKETS) },
  symbols: { ...symbols, prepare: (text) => withoutMarkup(text, ANY_BRACKETS) },
};
