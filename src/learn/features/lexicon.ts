import { grown } from '../../bytes';
import { isExtra, isTelling } from '../../text/extras';
import type { FieldTerms } from '../field-terms';
import { characterFieldOf, charactersOf, termFieldOf } from './characters';
import { termNamer } from './hashing';

/** The columns that a feature space has for some terms, which are numbered in the order in which they are added. */
export class Lexicon {
  readonly names: string[] = [];
  /** Per term, its own column or -1. */
  columns: Int32Array = new Int32Array(0);
  /** Per term, the columns of its characters, if the space has those. */
  readonly characterColumns: number[][] = [];
  /** Per term, whether the space knows it whole, and it says something. */
  readonly isKnown: boolean[] = [];
  private readonly nameOf: (term: string) => string;

  constructor(
    private readonly index: Pick<FieldTerms, 'find'>,
    private readonly space: { hash?: number; characters?: boolean },
  ) {
    this.nameOf = termNamer(space.hash);
  }

  add(name: string, textField: number): void {
    const { index } = this;
    const { characters } = this.space;
    const column = isExtra(name) ? -1 : index.find(this.nameOf(name), characters ? termFieldOf(textField) : textField);
    const term = this.names.push(name) - 1;
    this.columns = grown(this.columns, term + 1);
    this.columns[term] = column;
    this.isKnown.push(column >= 0);
    if (!characters) return;
    const found = charactersOf(name).map((gram) => index.find(gram, characterFieldOf(textField)));
    this.characterColumns.push(found.filter((each) => each >= 0));
    if (isExtra(name)) this.isKnown[term] = found[0] >= 0 && isTelling(name);
  }
}
