import { DELETION, joinBlocks, startOfRow, type TextBlock } from '../formats/texts/block';
import { hashOfSource, rankOf } from '../formats/texts/wanted';
import { total } from '../learn/indices';

/** What a row takes beside its texts, what its key takes in a map, and what a block takes beside its rows and names. */
const ROW_BYTES = 32;
const KEY_BYTES = 200;
const BLOCK_BYTES = 2000;
const NAME_BYTES = 24;

function onesIn(flags: Uint8Array): number[] {
  const rows: number[] = [];
  for (let row = 0; row < flags.length; row++) if (flags[row] === 1) rows.push(row);
  return rows;
}

/** A block, and which of its rows are still kept. */
export class HeldBlock {
  /** Per row, 1 if it is kept. */
  readonly kept: Uint8Array;
  readonly ranks: Uint8Array;
  /** Per row, the memory that it takes. */
  readonly sizes: Int32Array;
  /** The memory of the whole block, and that of the rows that are no longer kept. */
  readonly bytes: number;
  droppedBytes = 0;

  constructor(readonly block: TextBlock) {
    const { ends, sources, categories, sourceNumbers, positions, keys, labels } = block;
    const hashes = sources.map(hashOfSource);
    const besideTexts = ROW_BYTES + (keys ? KEY_BYTES : 0);
    this.kept = new Uint8Array(ends.length).fill(1);
    this.ranks = new Uint8Array(ends.length);
    this.sizes = new Int32Array(ends.length);
    for (let row = 0; row < ends.length; row++) {
      this.ranks[row] = rankOf(hashes[sourceNumbers[row]], positions[row]);
      this.sizes[row] = ends[row] - startOfRow(block, row) + besideTexts;
      if (labels[row] === DELETION) this.drop(row);
    }
    const names = total([...sources, ...categories].map((name) => NAME_BYTES + Buffer.byteLength(String(name))));
    this.bytes = BLOCK_BYTES + names + block.bytes.length + besideTexts * ends.length;
  }

  /** One block of the rows that these keep. */
  static join(some: HeldBlock[]): HeldBlock {
    const excerpts = some.map(({ block, kept }) => ({ block, rows: onesIn(kept) }));
    return new HeldBlock(joinBlocks(excerpts));
  }

  get keptBytes(): number {
    return this.bytes - this.droppedBytes;
  }

  drop(row: number): void {
    this.kept[row] = 0;
    this.droppedBytes += this.sizes[row];
  }
}
