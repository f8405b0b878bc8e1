import type { ByteWriter } from "./bytes";
import { referenceTo } from "./class-references";
import type { ClassRegistry } from "./class-registry";
import { ColumnTag, CONSTANTS, NUMBER_TYPES } from "./column-format";
import { isBuiltInPrototype, kindOf, ObjectKind } from "./object-kind";
import { isPlainList, ValueEncoder } from "./value-encoder";

const MAX_TUPLE_WIDTH = 8;
const MAX_STRUCT_KEYS = 512;
const MAX_SHAPES = 8;
const MAX_JOINED_LENGTH = 2 ** 28;
// Columns copy a record as a tree. These two limits stop that when it has cycles.
const MAX_DEPTH = 10;
const MAX_NESTED_CELLS = 2 ** 17;

/** Thrown to give up on columns for a whole block. */
const NOT_COLUMNAR = new Error("not columnar");

type Fields = Record<string, unknown>;

interface Shape {
  readonly prototype: object;
  readonly keys: readonly string[];
}

/** What a row is, for sorting mixed rows into variants. Constants come first, then shapes follow. */
enum Variant {
  Number = 4,
  String,
  BigInt,
  Date,
  Buffer,
  Array,
  Other,
  FirstShape,
}

let scratch = new ArrayBuffer(64 * 1024);

/** Writes rows in the format of column-format.ts, choosing a layout from what they are. */
export class ColumnEncoder {
  private nestedCells = 0;

  constructor(
    private readonly out: ByteWriter,
    private readonly classes: ClassRegistry,
  ) {}

  records(rows: readonly unknown[]): void {
    const start = this.out.length;
    try {
      this.nestedCells = 0;
      this.column(rows, 0);
    } catch (error) {
      if (error !== NOT_COLUMNAR) throw error;
      this.out.length = start;
      this.values(rows);
    }
  }

  /** The same as `records` on `[key, value]` rows, with no need to make them. */
  pairs(keys: readonly unknown[], values: readonly unknown[]): void {
    this.out.byte(ColumnTag.Tuples);
    this.out.varint(2);
    this.records(keys);
    this.records(values);
  }

  private column(rows: readonly unknown[], depth: number): void {
    const first = rows[0];
    if (typeof first === "number" && this.numbers(rows)) return;
    if (typeof first === "string" && this.strings(rows)) return;
    if (depth > MAX_DEPTH) throw NOT_COLUMNAR;

    const shapes: Shape[] = [];
    const variants = new Array<number>(rows.length);
    let mixed = false;
    for (let i = 0; i < rows.length; i++) {
      variants[i] = variantOf(rows[i], shapes);
      if (variants[i] !== variants[0]) mixed = true;
    }
    if (!mixed) return this.uniform(rows, variants[0] ?? 0, shapes, depth);

    const present = [...new Set(variants)];
    this.out.byte(ColumnTag.Variants);
    this.out.varint(present.length);
    this.numbers(variants.map((variant) => present.indexOf(variant)));
    for (const variant of present) {
      const alike = rows.filter((_, i) => variants[i] === variant);
      this.uniform(alike, variant, shapes, depth);
    }
  }

  private uniform(
    rows: readonly unknown[],
    variant: Variant,
    shapes: Shape[],
    depth: number,
  ): void {
    const { out } = this;
    if (variant < Variant.Number) {
      out.byte(ColumnTag.Constant);
      return out.byte(variant);
    }
    switch (variant) {
      case Variant.Number:
        return void this.numbers(rows);
      case Variant.String:
        return void (this.strings(rows) || this.values(rows));
      case Variant.BigInt:
        out.byte(ColumnTag.BigInts);
        return this.column(rows.map(String), depth);
      case Variant.Date:
        out.byte(ColumnTag.Dates);
        return void this.numbers((rows as Date[]).map((date) => date.getTime()));
      case Variant.Buffer:
        out.byte(ColumnTag.Buffers);
        this.numbers((rows as Buffer[]).map((bytes) => bytes.length));
        return (rows as Buffer[]).forEach((bytes) => out.raw(bytes));
      case Variant.Array:
        return this.arrays(rows as unknown[][], depth);
      case Variant.Other:
        return this.values(rows);
      default:
        return this.structs(rows as Fields[], shapes[variant - Variant.FirstShape], depth);
    }
  }

  private values(rows: readonly unknown[]): void {
    this.out.byte(ColumnTag.Values);
    new ValueEncoder(this.out, this.classes).encode(rows);
  }

  /** Writes nothing and returns false unless all rows are numbers. */
  private numbers(rows: readonly unknown[]): boolean {
    let bits = 0;
    let integers = true;
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      if (typeof row !== "number") return false;
      if ((row | 0) !== row || (row === 0 && 1 / row < 0)) integers = false;
      bits |= row;
    }
    const type = !integers ? 3 : bits >>> 8 === 0 ? 0 : bits >>> 16 === 0 ? 1 : 2;
    if (scratch.byteLength < rows.length * 8) scratch = new ArrayBuffer(rows.length * 16);
    const packed = new NUMBER_TYPES[type](scratch, 0, rows.length);
    for (let i = 0; i < rows.length; i++) packed[i] = rows[i] as number;
    this.out.byte(ColumnTag.Numbers);
    this.out.byte(type);
    this.out.raw(packed);
    return true;
  }

  /** Writes nothing and returns false unless all rows are strings, and short enough to join. */
  private strings(rows: readonly unknown[]): boolean {
    const lengths = new Array<number>(rows.length);
    let total = 0;
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      if (typeof row !== "string") return false;
      total += lengths[i] = row.length;
    }
    if (total > MAX_JOINED_LENGTH) return false;
    this.out.byte(ColumnTag.Strings);
    this.numbers(lengths);
    this.out.string(rows.join(""));
    return true;
  }

  private arrays(rows: readonly unknown[][], depth: number): void {
    const width = rows[0].length;
    let cells = 0;
    let sameWidth = width > 0 && width <= MAX_TUPLE_WIDTH;
    for (const row of rows) {
      cells += row.length;
      if (row.length !== width) sameWidth = false;
    }
    this.descend(cells, depth);
    if (sameWidth) {
      this.out.byte(ColumnTag.Tuples);
      this.out.varint(width);
      for (let position = 0; position < width; position++) {
        const cellsAt = new Array<unknown>(rows.length);
        for (let i = 0; i < rows.length; i++) cellsAt[i] = rows[i][position];
        this.column(cellsAt, depth + 1);
      }
      return;
    }
    const elements: unknown[] = [];
    for (const row of rows) for (let i = 0; i < row.length; i++) elements.push(row[i]);
    this.out.byte(ColumnTag.Lists);
    this.numbers(rows.map((row) => row.length));
    this.column(elements, depth + 1);
  }

  private structs(rows: readonly Fields[], { prototype, keys }: Shape, depth: number): void {
    const reference = isBuiltInPrototype(prototype) ? "" : referenceTo(prototype, this.classes);
    if (reference === undefined) return this.values(rows);
    this.descend(rows.length * keys.length, depth);
    this.out.byte(ColumnTag.Structs);
    this.out.string(reference);
    this.out.varint(keys.length);
    for (const key of keys) this.out.string(key);
    for (const key of keys) {
      const cellsAt = new Array<unknown>(rows.length);
      for (let i = 0; i < rows.length; i++) cellsAt[i] = rows[i][key];
      this.column(cellsAt, depth + 1);
    }
  }

  private descend(cells: number, depth: number): void {
    if (depth > 1 && (this.nestedCells += cells) > MAX_NESTED_CELLS) throw NOT_COLUMNAR;
  }
}

/** Anything unusual is `Other`, which the value encoder then keeps whole or refuses. */
function variantOf(row: unknown, shapes: Shape[]): Variant {
  if (typeof row === "number") return Variant.Number;
  if (typeof row === "string") return Variant.String;
  if (typeof row !== "object" || row === null) {
    if (typeof row === "bigint") return Variant.BigInt;
    const constant = CONSTANTS.indexOf(row as null);
    return constant < 0 ? Variant.Other : constant;
  }
  const prototype = Object.getPrototypeOf(row) as object | null;
  if (Array.isArray(row)) {
    return prototype === Array.prototype && isPlainList(row) ? Variant.Array : Variant.Other;
  }
  if (prototype === null) return Variant.Other;
  if (prototype === Buffer.prototype) return Variant.Buffer;
  if (prototype === Date.prototype) {
    return Reflect.ownKeys(row).length === 0 ? Variant.Date : Variant.Other;
  }
  for (let i = 0; i < shapes.length; i++) {
    if (shapes[i].prototype === prototype && hasKeys(row, shapes[i].keys)) {
      return Variant.FirstShape + i;
    }
  }
  if (shapes.length === MAX_SHAPES || !isPlainRecord(row)) return Variant.Other;
  return Variant.FirstShape + shapes.push({ prototype, keys: Object.keys(row) }) - 1;
}

function hasKeys(row: object, keys: readonly string[]): boolean {
  let count = 0;
  for (const key in row) if (key !== keys[count++]) return false;
  return count === keys.length && Object.getOwnPropertySymbols(row).length === 0;
}

function isPlainRecord(row: object): boolean {
  if (kindOf(row) !== ObjectKind.Record) return false;
  const keys = Reflect.ownKeys(row);
  return (
    keys.length <= MAX_STRUCT_KEYS &&
    keys.every((key) => {
      const property = Object.getOwnPropertyDescriptor(row, key) as PropertyDescriptor;
      return (
        typeof key === "string" && key !== "__proto__" && property.enumerable && "value" in property
      );
    })
  );
}
