import type { Change, StoreReader } from '../store/store';
import { Names } from '../text/names';

const PREFIX = 'c';
/** Stands for the empty name, since an empty value could pass for none. No category has a control character. */
const EMPTY = '\0';

/** Numbered category names in a store. Each has a key of its own, because together they could outgrow one record. */
export class StoredNames extends Names {
  private stored = 0;

  static async open(store: StoreReader): Promise<StoredNames> {
    const names = new StoredNames();
    for await (const entries of store.scan(PREFIX)) {
      for (const name of entries.map(({ value }) => value.toString())) names.idOf(name === EMPTY ? '' : name);
    }
    names.stored = names.list.length;
    return names;
  }

  takeChanges(): Change[] {
    const first = this.stored;
    this.stored = this.list.length;
    return this.list.slice(first).map((name, i) => ({
      key: Buffer.from(PREFIX + String(first + i).padStart(8, '0')),
      value: Buffer.from(name || EMPTY),
    }));
  }
}
