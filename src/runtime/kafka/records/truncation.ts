import type { PublishedTrends, TopTerms } from '../../../stages/messages';

/* Any consumer must be able to read the top-terms and trends topics, so their records are shortened and not cut into parts. */

/** `shorten` keeps about that share of a record, and always less than all. */
export function encodeWithin<T>(
  mostBytes: number,
  record: T,
  encode: (record: T) => Buffer,
  shorten: (record: T, share: number) => T,
): Buffer {
  const bytes = encode(record);
  if (bytes.length <= mostBytes) return bytes;
  return encodeWithin(mostBytes, shorten(record, mostBytes / bytes.length), encode, shorten);
}

export function shortenTopTerms(record: TopTerms, share: number): TopTerms {
  return { ...record, terms: record.terms.slice(0, Math.floor(share * record.terms.length)), truncated: true };
}

/** The categories in which nothing rises go first, then the last terms of the longest lists, and then the last lists. */
export function shortenTrends(record: PublishedTrends, share: number): PublishedTrends {
  const lists = record.lists.filter(({ category, terms }) => category === null || terms.length > 0);
  const shortened = { ...record, lists, truncated: true };
  if (lists.length < record.lists.length) return shortened;
  const longest = Math.max(...lists.map(({ terms }) => terms.length));
  if (longest <= 1) return { ...shortened, lists: lists.slice(0, Math.floor(share * lists.length)) };
  const kept = Math.max(1, Math.floor(share * longest));
  return { ...shortened, lists: lists.map((list) => ({ ...list, terms: list.terms.slice(0, kept) })) };
}
