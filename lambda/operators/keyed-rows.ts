import { estimateBytes } from "../../core/size-estimate";
import type { PairColumns, Pairs } from "../input";
import { ColumnRows } from "./column-rows";
import type { KeyTable } from "./key-table";

/** The addresses of key number k are `addresses[starts[k]]` up to `addresses[starts[k + 1]]`, in input order. */
export interface RowsByKey {
  readonly starts: Int32Array;
  readonly addresses: Int32Array;
}

/** One input's values, each marked with the number of its key. Several may share a key table. */
export class KeyedRows {
  readonly values = new ColumnRows();
  private readonly keyNumbers: Int32Array[] = [];
  private sampledBytes = 0;

  constructor(private readonly table: KeyTable) {}

  /** With the index that `byKey` will build, and without the key table. */
  get bytes(): number {
    return this.values.bytes + this.values.count * 8 + this.table.size * 8;
  }

  /** About what one value takes once it is made into an object. */
  get valueBytes(): number {
    return this.values.count === 0 ? 0 : this.sampledBytes / this.values.count;
  }

  add(columns: PairColumns): void {
    this.keyNumbers.push(this.table.add(columns.keys.toArray()));
    this.values.add(columns.values);
    this.sampledBytes += columns.values.length * estimateBytes(columns.values.get(0));
  }

  /** A counting sort by key number. */
  byKey(): RowsByKey {
    const starts = new Int32Array(this.table.size + 2);
    for (const numbers of this.keyNumbers) {
      for (let row = 0; row < numbers.length; row++) starts[numbers[row] + 2]++;
    }
    for (let key = 2; key < starts.length; key++) starts[key] += starts[key - 1];
    const addresses = new Int32Array(this.values.count);
    this.keyNumbers.forEach((numbers, column) => {
      for (let row = 0; row < numbers.length; row++) {
        addresses[starts[numbers[row] + 1]++] = ColumnRows.address(column, row);
      }
    });
    return { starts, addresses };
  }

  /** The pairs as they were added. */
  *replay(): Generator<Pairs, void> {
    for (const [column, numbers] of this.keyNumbers.entries()) {
      const keys = Array.from(numbers, (number) => this.table.keys[number]);
      yield { keys, values: this.values.columns[column].toArray() };
    }
  }
}
