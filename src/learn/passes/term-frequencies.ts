import { ByteReader, ByteWriter, grown } from '../../binary/bytes';
import { pack, unpack } from '../../binary/packing';
import { joinTerms, splitTerms, type JoinedTerms } from '../../text/joined-terms';
import { FieldTerms } from '../examples/field-terms';
import { gather, range } from '../indices';
import { readSequences } from '../examples/reading';
import type { RowFilter } from '../examples/sampling';
import type { Routine } from './routine';
import type { Scratch } from './scratch';

/*
 * Counts the examples that have each term, exactly and in bounded memory. One routine reads the segments and spills its
 * counts into files by the hash of the term. The other adds up one such file at a time.
 */

/** A worker spills its counts once it has this many terms. */
const SPILL_TERMS = 200_000;
/** The examples of a term are the upper part of its rank, and so many bits of its fingerprint the lower part. */
const TIE_BITS = 20;

/** Terms, column by column. */
export interface TermList {
  names: string[];
  fields: Int32Array;
  /** The examples that have each. */
  frequencies: Int32Array;
}

export interface RankedTerms extends TermList {
  /** A more frequent term ranks higher. Among equally frequent ones a hash decides, and not the order they came in. */
  ranks: Float64Array;
}

/** The files that the counts are spilled into. */
export interface SpillFiles {
  folder: string;
  count: number;
}

/** A table of counts that are being added up. */
export class TermFrequencies {
  readonly terms = new FieldTerms();
  frequencies: Int32Array = new Int32Array(0);

  add({ names, fields, frequencies }: TermList): void {
    this.addTo(
      fields.map((field, i) => this.terms.idOf(names[i], field)),
      frequencies,
    );
  }

  /** Adds a frequency to each of these terms, but for -1. */
  addTo(terms: Int32Array, frequencies: Int32Array): void {
    const sums = grown(this.frequencies, this.terms.names.length);
    this.frequencies = sums;
    for (let i = 0; i < terms.length; i++) if (terms[i] >= 0) sums[terms[i]] += frequencies[i];
  }

  listOf(chosen: Int32Array): TermList {
    const { names, fields } = this.terms;
    return {
      names: Array.from(chosen, (term) => names[term]),
      fields: chosen.map((term) => fields[term]),
      frequencies: gather(this.frequencies, chosen),
    };
  }

  spill(scratch: Scratch, { folder, count }: SpillFiles): void {
    const byFile = Array.from({ length: count }, (): number[] => []);
    for (let term = 0; term < this.terms.names.length; term++) {
      if (this.frequencies[term] > 0) byFile[this.terms.hashOf(term) % count].push(term);
    }
    for (const [file, terms] of byFile.entries()) {
      if (terms.length === 0) continue;
      const { names, ...numbers } = this.listOf(Int32Array.from(terms));
      const packed = pack({ names: joinTerms(names), ...numbers });
      const record = new ByteWriter(packed.length + 8);
      record.varint(packed.length);
      record.bytes(packed);
      scratch.append(`${folder}/${file}`, record.written());
    }
  }
}

export const spillFrequencies: Routine<{ filter: RowFilter; files: SpillFiles }, Uint8Array, void> = {
  name: 'spill frequencies',
  open({ filter, files }, scratch) {
    let table = new TermFrequencies();
    const spill = (): void => {
      table.spill(scratch, files);
      table = new TermFrequencies();
    };
    return {
      take(bytes) {
        const { frequencies, mapTerms } = readSequences(bytes, filter);
        const numbers = mapTerms((...wanted) => table.terms.idsOf(...wanted));
        table.addTo(numbers, frequencies);
        if (table.terms.names.length >= SPILL_TERMS) spill();
      },
      finish: spill,
    };
  },
};

export interface RankingSetup {
  folder: string;
  /** Terms that are not to be listed. */
  without: ReadonlySet<string>;
  /** If given, no other terms are listed. */
  only?: ReadonlySet<string>;
}

/** Adds up one file. It lists the terms that rank above `above`, and says how many the file has. */
export const rankFrequencies: Routine<RankingSetup, { file: number; above: number }, RankedTerms & { all: number }> = {
  name: 'rank frequencies',
  open: ({ folder, without, only }, scratch) => ({
    take({ file, above }) {
      const table = new TermFrequencies();
      const reader = new ByteReader(scratch.read(`${folder}/${file}`));
      while (reader.at < reader.buffer.length) {
        const list = unpack<Omit<TermList, 'names'> & { names: JoinedTerms }>(reader.take(reader.varint()));
        table.add({ ...list, names: splitTerms(list.names) });
      }
      const { terms, frequencies } = table;
      const rankOf = (term: number): number =>
        frequencies[term] * 2 ** TIE_BITS + (terms.hashOf(term) >>> (32 - TIE_BITS));
      const eligible = range(terms.names.length).filter(
        (term) => !without.has(terms.names[term]) && (only?.has(terms.names[term]) ?? true),
      );
      const listed = eligible.filter((term) => rankOf(term) > above);
      return { ...table.listOf(listed), ranks: Float64Array.from(listed, rankOf), all: eligible.length };
    },
  }),
};
