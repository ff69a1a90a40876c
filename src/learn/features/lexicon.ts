import { grown } from '../../binary/bytes';
import { isExtra } from '../../text/extras';
import type { FieldTerms } from '../examples/field-terms';
import { type FeatureBlock, partOfField } from './blocks';
import { termNamer } from './hashing';

/** The columns that a feature space has for some terms, which are numbered in the order in which they are added. */
export class Lexicon {
  readonly names: string[] = [];
  /** Per term, its text field, or -1 for an extra. */
  readonly textFields: number[] = [];
  /** Per term, its column among the words, or -1. */
  columns: Int32Array = new Int32Array(0);
  /** Per term, its columns in the further blocks, if the space has any. */
  readonly furtherColumns: number[][] = [];
  /** Per term, whether the space knows it whole, and it says something. */
  readonly isKnown: boolean[] = [];
  private readonly nameOf: (term: string) => string;

  constructor(
    private readonly index: Pick<FieldTerms, 'find'>,
    private readonly blocks: FeatureBlock[],
    hash?: number,
  ) {
    this.nameOf = termNamer(hash);
  }

  add(name: string, textField: number): void {
    const { index, blocks } = this;
    const column = isExtra(name) ? -1 : index.find(this.nameOf(name), partOfField(blocks, textField, 0));
    const term = this.names.push(name) - 1;
    this.columns = grown(this.columns, term + 1);
    this.columns[term] = column;
    this.textFields.push(isExtra(name) ? -1 : textField);
    this.isKnown.push(column >= 0);

    for (let block = 1; block < blocks.length; block++) {
      const found = blocks[block]
        .featuresOf(name)
        .map((feature) => index.find(feature, partOfField(blocks, textField, block)));
      this.furtherColumns[term] = (this.furtherColumns[term] ?? []).concat(found.filter((each) => each >= 0));
      this.isKnown[term] ||= found[0] >= 0 && blocks[block].isTelling(name);
    }
  }
}
