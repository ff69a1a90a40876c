import type { Change, StoreReader } from '../../store/store';
import type { RecordCounts } from '../stage';

const TALLY_KEY = Buffer.from('where');

/** With --where: what has become of the records of one input partition. */
export class Tally {
  private committedSkipped: number;

  private constructor(private readonly counts: RecordCounts) {
    this.committedSkipped = counts.skipped;
  }

  static async open(store: StoreReader): Promise<Tally> {
    const [stored] = await store.getMany([TALLY_KEY]);
    return new Tally(stored ? (JSON.parse(stored.toString()) as RecordCounts) : { applied: 0, skipped: 0 });
  }

  add(isSkipped = false): void {
    this.counts[isSkipped ? 'skipped' : 'applied']++;
  }

  flush(): { change: Change; records: RecordCounts; newlySkipped: number } {
    const records = { ...this.counts };
    const newlySkipped = records.skipped - this.committedSkipped;
    this.committedSkipped = records.skipped;
    return { change: { key: TALLY_KEY, value: Buffer.from(JSON.stringify(records)) }, records, newlySkipped };
  }
}
