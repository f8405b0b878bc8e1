import type { PairColumns, Pairs } from "../input";
import { BatchSizer, MAX_BATCH_RECORDS } from "./batch-sizer";
import { KeyTable } from "./key-table";
import { KeyedRows, type RowsByKey } from "./keyed-rows";

/** Right-hand rows of a join, in memory. Add them all, then probe. */
export class JoinTable {
  private readonly table = new KeyTable();
  private readonly rows = new KeyedRows(this.table);
  private readonly sizer = new BatchSizer();
  /** The matches of the next batch: a row of the left, and a place in the index. */
  private readonly leftRows = new Int32Array(MAX_BATCH_RECORDS);
  private readonly places = new Int32Array(MAX_BATCH_RECORDS);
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
    return this.table.find(keys);
  }

  /** `[left, right]` for every match. One left row may fill many batches. */
  *matches(left: Pairs, found: Int32Array): Generator<Pairs, void> {
    const { starts, addresses, matched } = this.indexed();
    const { leftRows, places, sizer } = this;
    let count = 0;
    for (let row = 0; row < found.length; row++) {
      const number = found[row];
      if (number < 0) continue;
      matched[number] = 1;
      for (let place = starts[number], end = starts[number + 1]; place < end; place++) {
        leftRows[count] = row;
        places[count] = place;
        if (++count < sizer.limit) continue;
        yield this.pairUp(left, addresses, count);
        count = 0;
      }
    }
    if (count > 0) yield this.pairUp(left, addresses, count);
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

  /** In separate short loops, so that their cache misses overlap. */
  private pairUp(left: Pairs, addresses: Int32Array, count: number): Pairs {
    const { leftRows, sizer } = this;
    const places = this.places.subarray(0, count);
    for (let i = 0; i < count; i++) places[i] = addresses[places[i]];
    const values = this.rows.values.gather(places);
    const keys = new Array<unknown>(count);
    const joined = new Array<unknown>(count);
    for (let i = 0; i < count; i++) {
      keys[i] = left.keys[leftRows[i]];
      joined[i] = [left.values[leftRows[i]], values[i]];
    }
    if (count === sizer.limit) sizer.learn(keys, joined);
    return { keys, values: joined };
  }

  private indexed(): RowsByKey & { readonly matched: Uint8Array } {
    return (this.index ??= { ...this.rows.byKey(), matched: new Uint8Array(this.table.size) });
  }
}
