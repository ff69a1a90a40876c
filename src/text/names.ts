/** Numbers names from 0, in order of first sight. */
export class Names {
  readonly list: string[] = [];
  private readonly ids = new Map<string, number>();

  has(name: string): boolean {
    return this.ids.has(name);
  }

  idOf(name: string): number {
    let id = this.ids.get(name);
    if (id === undefined) {
      id = this.list.push(name) - 1;
      this.ids.set(name, id);
    }
    return id;
  }
}
