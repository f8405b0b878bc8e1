import { MAX_BLOCK_RECORDS } from "../../core/codec/column-format";
import type { Column } from "../../core/codec/columns";

const ROW_BITS = Math.log2(MAX_BLOCK_RECORDS);
const MAX_COLUMNS = 2 ** (31 - ROW_BITS);

/** Rows held as the columns that they arrived in, each with a 32-bit address. */
export class ColumnRows {
  readonly columns: Column[] = [];
  count = 0;
  private columnBytes = 0;

  /** Infinite once addresses run out, which makes the holder spill. */
  get bytes(): number {
    return this.columns.length >= MAX_COLUMNS ? Infinity : this.columnBytes;
  }

  add(column: Column): void {
    this.columns.push(column);
    this.count += column.length;
    this.columnBytes += column.bytes;
  }

  get(address: number): unknown {
    return this.columns[address >>> ROW_BITS].get(address & (MAX_BLOCK_RECORDS - 1));
  }

  gather(addresses: Int32Array): unknown[] {
    const rows = new Array<unknown>(addresses.length);
    for (let i = 0; i < rows.length; i++) rows[i] = this.get(addresses[i]);
    return rows;
  }

  static address(column: number, row: number): number {
    return (column << ROW_BITS) | row;
  }
}
