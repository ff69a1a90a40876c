/* What --strip leaves out. Each pattern takes time in proportion to the text, whatever that holds. */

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

export const withoutLinks = (text: string): string => text.replace(LINK, ' ');

const LINE_BREAK = /\r\n?|\n|<br ?\/?>|<\/(?:p|div)>/i;
const QUOTE_MARKUP = /(<\/?blockquote\b[^<>]*>|\[\/?quote\b[^[\]]*\]|\{quote\})/i;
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

/** Without what lies inside <blockquote>, a forum's [quote] and Jira's {quote}. */
function withoutQuoteBlocks(text: string): string {
  let depth = 0;
  const kept = text.split(QUOTE_MARKUP).filter((part, i) => {
    if (i % 2 === 0) return depth === 0;
    const closes = part[1] === '/' || (part[0] === '{' && depth > 0);
    depth = Math.max(0, depth + (closes ? -1 : 1));
    return false;
  });
  return kept.join('\n');
}

/** How many lines from this one on say who is quoted. A mail program may have broken that line in two. */
function headingLines(line: string, next = ''): number {
  if (line.length + next.length > 2 * LONGEST_HEADING) {
    return Number(line.length < LONGEST_HEADING && REPLY_HEADING.test(line));
  }
  if (REPLY_HEADING.test(line)) return 1;
  return /\d/.test(line) && !REPLY_HEADING.test(next) && REPLY_HEADING.test(`${line} ${next}`) ? 2 : 0;
}

/** Without quoted replies, and without all that follows a signature's mark or the head of an earlier mail. */
export function withoutQuotes(text: string): string {
  const lines = withoutQuoteBlocks(text)
    .split(LINE_BREAK)
    .map((line) => line.trim())
    .filter(Boolean);
  const isQuoted = (at: number): boolean => QUOTED_LINE.test(lines[at] ?? '');
  const kept: string[] = [];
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
    else kept.push(line);
  }
  return kept.join('\n');
}
