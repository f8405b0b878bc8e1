import type { NumberArray } from "./column-format";

/**
 * A decoded column that makes each row only when asked. Sorts, groups and joins hold columns, so
 * the garbage collector sees a few objects per block instead of several per record.
 */
export abstract class Column {
  constructor(
    readonly length: number,
    /** About what it holds in memory. */
    readonly bytes: number,
  ) {}

  abstract get(row: number): unknown;

  toArray(): unknown[] {
    const rows = new Array<unknown>(this.length);
    for (let i = 0; i < rows.length; i++) rows[i] = this.get(i);
    return rows;
  }
}

const OVERHEAD = 256;

const bytesOf = (columns: readonly Column[]): number =>
  columns.reduce((sum, column) => sum + column.bytes, OVERHEAD);

export class ArrayColumn extends Column {
  constructor(
    private readonly rows: unknown[],
    bytes: number,
  ) {
    super(rows.length, bytes + OVERHEAD);
  }

  get(row: number): unknown {
    return this.rows[row];
  }

  override toArray(): unknown[] {
    return this.rows;
  }
}

export class ConstantColumn extends Column {
  constructor(
    length: number,
    private readonly value: unknown,
  ) {
    super(length, OVERHEAD);
  }

  get(): unknown {
    return this.value;
  }
}

export class NumberColumn extends Column {
  constructor(private readonly numbers: NumberArray) {
    super(numbers.length, numbers.byteLength + OVERHEAD);
  }

  get(row: number): number {
    return this.numbers[row];
  }

  override toArray(): unknown[] {
    const { numbers } = this;
    const rows = new Array<number>(numbers.length);
    for (let i = 0; i < rows.length; i++) rows[i] = numbers[i];
    return rows;
  }
}

/** In this and the next two, row i spans `offsets[i]` to `offsets[i + 1]`. */
export class StringColumn extends Column {
  constructor(
    private readonly offsets: Int32Array,
    private readonly joined: string,
    textBytes: number,
  ) {
    super(offsets.length - 1, offsets.byteLength + textBytes + OVERHEAD);
  }

  get(row: number): string {
    return this.joined.substring(this.offsets[row], this.offsets[row + 1]);
  }

  override toArray(): unknown[] {
    const { offsets, joined } = this;
    const rows = new Array<string>(this.length);
    for (let i = 0; i < rows.length; i++) rows[i] = joined.substring(offsets[i], offsets[i + 1]);
    return rows;
  }
}

export class BufferColumn extends Column {
  constructor(
    private readonly offsets: Int32Array,
    private readonly joined: Buffer,
  ) {
    super(offsets.length - 1, offsets.byteLength + joined.length + OVERHEAD);
  }

  get(row: number): Buffer {
    return this.joined.subarray(this.offsets[row], this.offsets[row + 1]);
  }
}

export class ListColumn extends Column {
  constructor(
    private readonly offsets: Int32Array,
    private readonly elements: Column,
  ) {
    super(offsets.length - 1, offsets.byteLength + bytesOf([elements]));
  }

  get(row: number): unknown[] {
    const list: unknown[] = [];
    for (let i = this.offsets[row]; i < this.offsets[row + 1]; i++) list.push(this.elements.get(i));
    return list;
  }

  override toArray(): unknown[] {
    const { offsets } = this;
    const elements = this.elements.toArray();
    const rows = new Array<unknown[]>(this.length);
    for (let i = 0; i < rows.length; i++) rows[i] = elements.slice(offsets[i], offsets[i + 1]);
    return rows;
  }
}

export class ConvertedColumn extends Column {
  constructor(
    private readonly stored: Column,
    private readonly convert: (stored: never) => unknown,
  ) {
    super(stored.length, stored.bytes);
  }

  get(row: number): unknown {
    return this.convert(this.stored.get(row) as never);
  }
}

/** Makes row `i` of tuples or structs, from one column or array per field. */
export interface RowMaker {
  one(fields: readonly Column[], row: number): unknown;
  all(fields: readonly unknown[][], length: number): unknown[];
}

export class CompositeColumn extends Column {
  constructor(
    length: number,
    readonly fields: readonly Column[],
    readonly isTuple: boolean,
    private readonly maker: RowMaker,
  ) {
    super(length, bytesOf(fields));
  }

  get(row: number): unknown {
    return this.maker.one(this.fields, row);
  }

  override toArray(): unknown[] {
    const fields = this.fields.map((field) => field.toArray());
    return this.maker.all(fields, this.length);
  }
}

export class VariantColumn extends Column {
  constructor(
    private readonly variantOf: NumberArray,
    /** Each row's place in its variant's column. */
    private readonly places: Int32Array,
    private readonly variants: readonly Column[],
  ) {
    super(places.length, places.length * 5 + bytesOf(variants));
  }

  get(row: number): unknown {
    return this.variants[this.variantOf[row]].get(this.places[row]);
  }
}
