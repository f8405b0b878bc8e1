import { types } from "node:util";
import { KindlingError } from "../errors";
import { preview } from "../preview";

/**
 * The order of keys: null, then undefined, then values of one type. Numbers and dates go by value with
 * `NaN` last, strings by UTF-16 code unit, bytes and arrays element by element, and false before true.
 */
export function compareKeys(a: unknown, b: unknown): number {
  if (typeof a === "string" && typeof b === "string") return a < b ? -1 : a === b ? 0 : 1;
  if (typeof a === "number" && typeof b === "number") return compareNumbers(a, b);
  if (Array.isArray(a) && Array.isArray(b)) {
    const shared = Math.min(a.length, b.length);
    for (let i = 0; i < shared; i++) {
      const order = compareKeys(a[i], b[i]);
      if (order !== 0) return order;
    }
    return a.length - b.length;
  }
  if (a === null || a === undefined || b === null || b === undefined) return rank(a) - rank(b);
  if (isNumeric(a) && isNumeric(b)) return compareNumbers(a, b);
  if (typeof a === "boolean" && typeof b === "boolean") return Number(a) - Number(b);
  if (types.isDate(a) && types.isDate(b)) return compareNumbers(a.getTime(), b.getTime());
  if (types.isUint8Array(a) && types.isUint8Array(b)) return Buffer.compare(a, b);
  throw new KindlingError(
    `Cannot order ${preview(a)} and ${preview(b)}. Keys to sort by must be all numbers, strings, ` +
      `dates, booleans or bytes, or arrays of those: give sortBy or top a function that picks such a key.`,
  );
}

const rank = (key: unknown): number => (key === null ? 0 : key === undefined ? 1 : 2);

const isNumeric = (key: unknown): key is number | bigint =>
  typeof key === "number" || typeof key === "bigint";

function compareNumbers(a: number | bigint, b: number | bigint): number {
  return a < b ? -1 : a > b ? 1 : Number(a !== a) - Number(b !== b);
}
