/* What --strip leaves out. Each pattern takes time in proportion to the text, whatever that holds. */

import { spansBetween, type Rewritable, type Span } from './traced';

export const STRIPPED = ['links', 'quotes'] as const;
export type Stripped = (typeof STRIPPED)[number];

const URL_SIGNS = String.raw`[!#-;=?-~\p{sc=Latin}]`;
const ADDRESS_SIGNS = String.raw`[\p{sc=Latin}\d_.+-]`;
const HOST = String.raw`(?:[\p{sc=Latin}\d-]{1,63}\.){1,8}`;
const LINK = new RegExp(
  [
    String.raw`\b(?:(?:https?|s?ftp)://|mailto:|www\.)${URL_SIGNS}+`,
    String.raw`(?<!${ADDRESS_SIGNS})${ADDRESS_SIGNS}{1,64}@${HOST}[a-z]{2,}`,
    // Without its path, such a name may be a shop's, or two words that lack a space.
    String.raw`(?<!${ADDRESS_SIGNS})${HOST}(?:com|org|net|edu|gov|io|co|ly|me|be|gl|de|uk|fr)/${URL_SIGNS}*`,
  ].join('|'),
  'giu',
);

export const withoutLinks = <T extends Rewritable<T>>(text: T): T => text.replace(LINK, () => ' ');

const LINE_BREAK = /\r\n?|\n|<br ?\/?>|<\/(?:p|div)>/gi;
const QUOTE_MARKUP = /<\/?blockquote\b[^<>]*>|\[\/?quote\b[^[\]]*\]|\{quote\}/gi;
const QUOTED_LINE = /^(?:>|&gt;)/;
const LONGEST_HEADING = 300;
/** "On Monday, Ann wrote:", in some languages. */
const REPLY_HEADING =
  /^(?:On|Am|Le|El|Il|Op|Em|Den) .*(?:wrote|schrieb|a écrit|escribió|ha scritto|schreef|escreveu|skrev)(?: .*)? ?:$/;
/** It is one only above a quoted line. */
const NEWS_HEADING = /(?:wrote|writes|said|says|schrieb|a écrit) ?:$/;
const FORWARD_MARK =
  /^-{2,} ?(?:Original Message|Forwarded message|Ursprüngliche Nachricht|Message d'origine|Mensaje original) ?-{2,}$|^Begin forwarded message:$/i;
const SIGNATURE_MARK = /^(?:--|(?:Sent from my|Get Outlook for) [\w ]{1,40}\.?)$/;
const SENDER = /^\*?(?:From|Von|De|Van|Da) ?:/;
const SENT = /^\*?(?:Sent|Date|Gesendet|Datum|Envoyé|Enviado(?: el)?|Verzonden|Inviato) ?:/;

/** All but what lies inside <blockquote>, a forum's [quote] and Jira's {quote}. */
function outsideQuoteBlocks(text: string): Span[] {
  let depth = 0;
  return spansBetween(text, QUOTE_MARKUP).filter(([, markup]) => {
    const isOutside = depth === 0;
    const closes = text[markup + 1] === '/' || (text[markup] === '{' && depth > 0);
    depth = Math.max(0, depth + (closes ? -1 : 1));
    return isOutside;
  });
}

function trimmed(text: string, [start, end]: Span): Span {
  const rest = text.slice(start, end).trimStart();
  return [end - rest.length, end - rest.length + rest.trimEnd().length];
}

/** How many lines from this one on say who is quoted. A mail program may have broken that line in two. */
function headingLines(line: string, next = ''): number {
  if (line.length + next.length > 2 * LONGEST_HEADING) {
    return Number(line.length < LONGEST_HEADING && REPLY_HEADING.test(line));
  }
  if (REPLY_HEADING.test(line)) return 1;
  return /\d/.test(line) && !REPLY_HEADING.test(next) && REPLY_HEADING.test(`${line} ${next}`) ? 2 : 0;
}

/** The lines but for quoted replies, and for all that follows a signature's mark or the head of an earlier mail. */
export function unquotedLines(text: string): Span[] {
  const spans = outsideQuoteBlocks(text)
    .flatMap(([start, end]) => spansBetween(text.slice(start, end), LINE_BREAK, start))
    .map((span) => trimmed(text, span))
    .filter(([start, end]) => start < end);
  const lines = spans.map((span) => text.slice(...span));
  const isQuoted = (at: number): boolean => QUOTED_LINE.test(lines[at] ?? '');
  const kept: Span[] = [];
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at];
    if (isQuoted(at)) continue;
    const heading = headingLines(line, lines[at + 1]) || Number(isQuoted(at + 1) && NEWS_HEADING.test(line));
    if (heading > 0 && isQuoted(at + heading)) {
      at += heading;
      continue;
    }
    // A text that is itself a mail begins with such a head.
    const beginsEarlierMail =
      heading > 0 || FORWARD_MARK.test(line) || (SENDER.test(line) && SENT.test(lines[at + 1] ?? ''));
    if (SIGNATURE_MARK.test(line) || (beginsEarlierMail && kept.length > 0)) break;
    if (heading > 0) at += heading - 1;
    else kept.push(spans[at]);
  }
  return kept;
}

export function withoutQuotes(text: string): string {
  return unquotedLines(text)
    .map((span) => text.slice(...span))
    .join('\n');
}
