import type { PairColumns, Pairs } from "../input";
import { BatchSizer } from "./batch-sizer";
import { KeyTable } from "./key-table";
import { KeyedRows, type RowsByKey } from "./keyed-rows";

/** Right-hand rows of a join, in memory. Add them all, then probe. */
export class JoinTable {
  private readonly table = new KeyTable();
  private readonly rows = new KeyedRows(this.table);
  private readonly sizer = new BatchSizer();
  private index?: RowsByKey & { readonly matched: Uint8Array };

  get bytes(): number {
    return this.table.bytes + this.rows.bytes;
  }

  add(columns: PairColumns): void {
    this.rows.add(columns);
  }

  replay(): Iterable<Pairs> {
    return this.rows.replay();
  }

  /** For each left key, the number of the equal right key, or -1. */
  find(keys: readonly unknown[]): Int32Array {
    const found = new Int32Array(keys.length);
    for (let i = 0; i < keys.length; i++) found[i] = this.table.find(keys[i]);
    return found;
  }

  /** `[left, right]` for every match. One left row may fill many batches. */
  *matches(left: Pairs, found: Int32Array): Generator<Pairs, void> {
    const { starts, addresses, matched } = this.indexed();
    const { sizer } = this;
    const rights = this.rows.values;
    let [keys, values]: unknown[][] = [[], []];
    for (let i = 0; i < found.length; i++) {
      const number = found[i];
      if (number < 0) continue;
      matched[number] = 1;
      for (let at = starts[number]; at < starts[number + 1]; at++) {
        keys.push(left.keys[i]);
        if (values.push([left.values[i], rights.get(addresses[at])]) < sizer.limit) continue;
        sizer.learn(keys, values);
        yield { keys, values };
        [keys, values] = [[], []];
      }
    }
    if (keys.length > 0) yield { keys, values };
  }

  /** `[null, right]` for the rows that no left row matched. */
  *unmatched(): Generator<Pairs, void> {
    const { matched } = this.indexed();
    for (const right of this.replay()) {
      const alone = Array.from(this.find(right.keys), (number) => matched[number] === 0);
      const keys = right.keys.filter((_, i) => alone[i]);
      const values = right.values.filter((_, i) => alone[i]).map((value) => [null, value]);
      if (keys.length > 0) yield { keys, values };
    }
  }

  private indexed(): RowsByKey & { readonly matched: Uint8Array } {
    return (this.index ??= { ...this.rows.byKey(), matched: new Uint8Array(this.table.size) });
  }
}
