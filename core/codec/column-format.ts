/**
 * A block's body is one column: a tag, then its parts, which may be columns too. Storing like with
 * like lets native code do the work, such as one join and one copy for all of a column's strings.
 * Object files hold this format: never renumber.
 */
export enum ColumnTag {
  /** The rows as one array in the format of value-format.ts. It holds anything. */
  Values = 0,
  /** One null, undefined or boolean for all rows. */
  Constant = 1,
  /** An index in `NUMBER_TYPES`, then the array's bytes. */
  Numbers = 2,
  /** A Numbers column of lengths in UTF-16 units, then the strings joined. */
  Strings = 3,
  /** A Numbers column of times. */
  Dates = 4,
  /** A Numbers column of lengths, then the bytes. */
  Buffers = 5,
  /** A width, then a column per position. */
  Tuples = 6,
  /** A Numbers column of lengths, then a column of all the elements. */
  Lists = 7,
  /** A class reference or "", a count, the keys, then a column per key. */
  Structs = 8,
  /** A count, a Numbers column that gives each row's variant, then a column per variant. */
  Variants = 9,
  /** A Strings column of decimals. */
  BigInts = 10,
}

export const CONSTANTS = [undefined, null, false, true] as const;

export const NUMBER_TYPES = [Uint8Array, Uint16Array, Int32Array, Float64Array] as const;

export type NumberArray = Uint8Array | Uint16Array | Int32Array | Float64Array;

/** No block holds more, so that a row's place in its block fits in 12 bits. */
export const MAX_BLOCK_RECORDS = 4096;
