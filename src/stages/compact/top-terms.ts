import type { ScoredTerm, Snapshot } from '../../formats/results';
import type { TopTerms } from '../messages';
import type { Output } from '../stage';

/** The other figures of a term follow from these and its category's size. */
const isSameTerm = (a: ScoredTerm, b: ScoredTerm | undefined): boolean =>
  a.term === b?.term && a.inWith === b.inWith && a.outWith === b.outWith && a.outWithout === b.outWithout;

function saysTheSame(written: TopTerms | undefined, { documents, terms }: TopTerms): boolean {
  return (
    written?.documents === documents &&
    (written.truncated || written.terms.length === terms.length) &&
    written.terms.every((term, i) => isSameTerm(term, terms[i]))
  );
}

/** What the top-terms topic holds for each category. */
export class TopTermsTable {
  private readonly written: Map<string, TopTerms>;

  constructor(written: TopTerms[]) {
    this.written = new Map(written.map((record) => [record.category, record]));
  }

  /** The records that have changed, and a tombstone for each category that has gone. */
  update({ categories }: Snapshot): Output[] {
    const changed = categories
      .map(({ name, documents, terms }): TopTerms => ({ category: name, documents, terms, truncated: false }))
      .filter((record) => !saysTheSame(this.written.get(record.category), record));
    for (const record of changed) this.written.set(record.category, record);
    const names = new Set(categories.map(({ name }) => name));
    const gone = [...this.written.keys()].filter((name) => !names.has(name));
    for (const name of gone) this.written.delete(name);
    return [
      ...changed.map((value): Output => ({ topic: 'top-terms', key: value.category, value })),
      ...gone.map((key): Output => ({ topic: 'top-terms', key, value: null })),
    ];
  }
}
