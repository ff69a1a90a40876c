import { InputError } from '../../../errors';
import { LIMITS } from '../../../limits';
import { isBlank, type Blocks } from './blocks';

/** A record takes time however short it is. */
const BYTES_PER_RECORD = 32;
/** Blank lines are passed over quickly. */
const BLANK_SHARE = 1 / 4;

/** How much one file may unpack to, with all that is inside it. The time that it takes is then bounded by its size. */
export class Allowance {
  private spent = 0;

  constructor(
    private readonly file: string,
    /** For a pipe, what has been read so far. */
    public packedBytes: number,
  ) {}

  /** For reading the same file again. */
  renewed(): Allowance {
    return new Allowance(this.file, this.packedBytes);
  }

  /** Throws if so many more bytes would be too many. */
  check(bytes: number): void {
    if (this.spent + bytes <= LIMITS.unpackedBytes + LIMITS.unpackedRatio * this.packedBytes) return;
    throw new InputError(
      `${this.file} unpacks to more than the limit of ${LIMITS.unpackedBytes / 2 ** 30} GiB plus ` +
        `${LIMITS.unpackedRatio} times its size. If that is meant, unpack it, or export it as JSON Lines.`,
    );
  }

  spend(bytes: number): void {
    this.check(bytes);
    this.spent += bytes;
  }

  spendOnRecords(count: number): void {
    this.spend(count * BYTES_PER_RECORD);
  }

  async *meter(unpacked: Blocks): Blocks {
    for await (const block of unpacked) {
      this.spend(block.length * (isBlank(block) ? BLANK_SHARE : 1));
      yield block;
    }
  }
}
