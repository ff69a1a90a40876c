import { grown } from '../../binary/bytes';
import { splitTerms } from '../../text/joined-terms';
import { Names } from '../../text/names';
import { embeddingOf } from '../features/embedding';
import { gather, range, total } from '../indices';
import { embeddingWidthOf, type ExampleBatch } from './batch';
import { FieldTerms } from './field-terms';
import { fractionOf } from './priorities';

/**
 * Examples in memory, one to a row, as sequences of terms. It knows only the terms and categories of the examples that
 * were added to it.
 */
export class Corpus {
  readonly terms = new FieldTerms();
  readonly categories = new Names();
  rows = 0;
  labels: Int32Array = new Int32Array(0);
  /** Of the examples that came from a segment. */
  priorities: Int32Array = new Int32Array(0);
  /** Row r is tokens[starts[r], starts[r + 1]), one field after the other. */
  starts: Int32Array = new Int32Array(1);
  tokens: Int32Array = new Int32Array(0);
  private embeddings: Int8Array = new Int8Array(0);
  private embeddingWidth = 0;

  static of(batch: ExampleBatch): Corpus {
    const corpus = new Corpus();
    corpus.add(batch);
    return corpus;
  }

  tokensOf(row: number): Int32Array {
    return this.tokens.subarray(this.starts[row], this.starts[row + 1]);
  }

  embeddingOf(row: number): Int8Array | undefined {
    return this.embeddingWidth > 0 ? embeddingOf(this.embeddings, this.embeddingWidth, row) : undefined;
  }

  /** Those of its examples whose priorities are below this fraction. */
  below(fraction: number): Corpus {
    const rows = range(this.rows).filter((row) => fractionOf(this.priorities[row]) < fraction);
    const kept = new Corpus();
    const { names, fields } = this.terms;
    kept.rows = rows.length;
    kept.priorities = gather(this.priorities, rows);
    kept.labels = rows.map((row) => kept.categories.idOf(this.categories.list[this.labels[row]]));
    kept.starts = new Int32Array(rows.length + 1);
    kept.tokens = new Int32Array(total(rows.map((row) => this.tokensOf(row).length)));
    kept.embeddingWidth = this.embeddingWidth;
    kept.embeddings = new Int8Array(rows.length * this.embeddingWidth);
    rows.forEach((row, place) => {
      const tokens = this.tokensOf(row).map((term) => kept.terms.idOf(names[term], fields[term]));
      kept.tokens.set(tokens, kept.starts[place]);
      kept.starts[place + 1] = kept.starts[place] + tokens.length;
      kept.embeddings.set(this.embeddingOf(row) ?? [], place * this.embeddingWidth);
    });
    return kept;
  }

  add(batch: ExampleBatch & { priorities?: Int32Array }): void {
    const rows = batch.labels.length;
    this.priorities = grown(this.priorities, this.rows + rows);
    if (batch.priorities) this.priorities.set(batch.priorities, this.rows);
    if (batch.embeddings && rows > 0) {
      this.embeddingWidth = embeddingWidthOf(batch);
      this.embeddings = grown(this.embeddings, (this.rows + rows) * this.embeddingWidth);
      this.embeddings.set(batch.embeddings, this.rows * this.embeddingWidth);
    }
    const { fields, ends, tokens: source } = batch;
    const terms = splitTerms(batch.terms);
    let at = this.starts[this.rows];
    const tokens = grown(this.tokens, at + source.length);
    this.tokens = tokens;
    this.labels = grown(this.labels, this.rows + rows);
    this.starts = grown(this.starts, this.rows + rows + 1);
    // Holds each id plus one, so that each term is looked up once a batch.
    const known = new Int32Array(fields * terms.length);
    for (let row = 0; row < rows; row++) {
      for (let field = 0, cell = row * fields; field < fields; field++, cell++) {
        const offset = field * terms.length;
        for (let i = cell ? ends[cell - 1] : 0, end = ends[cell]; i < end; i++) {
          const slot = offset + source[i];
          known[slot] ||= this.terms.idOf(terms[source[i]], field) + 1;
          tokens[at++] = known[slot] - 1;
        }
      }
      this.labels[this.rows++] = this.categories.idOf(batch.categories[batch.labels[row]]);
      this.starts[this.rows] = at;
    }
  }
}
