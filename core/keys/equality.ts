import { firstCopyOf } from "../closures/class-copies";
import { isBuiltInPrototype, kindOf, ObjectKind, viewTypeOf } from "../codec/object-kind";

/** Compares by value. `NaN` equals `NaN` and `0` equals `-0`; values of different types differ. */
export function keysEqual(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) {
    return a !== a && b !== b;
  }
  if (!Array.isArray(a)) return objectsEqual(a, b);
  if (!Array.isArray(b) || a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i] && !keysEqual(a[i], b[i])) return false;
  return true;
}

/** A Buffer and a Uint8Array are both just bytes. */
export function bytesOf(value: object): Uint8Array {
  return ArrayBuffer.isView(value)
    ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
    : new Uint8Array(value as ArrayBuffer);
}

function objectsEqual(a: object, b: object): boolean {
  if (ArrayBuffer.isView(a)) {
    return ArrayBuffer.isView(b) && viewTypeOf(a) === viewTypeOf(b) && bytesEqual(a, b);
  }
  const kind = kindOf(a);
  if (kind !== kindOf(b) || classOf(a) !== classOf(b)) return false;
  switch (kind) {
    case ObjectKind.Record:
      return fieldsEqual(a, b);
    case ObjectKind.Error:
      return (a as Error).message === (b as Error).message && fieldsEqual(a, b);
    case ObjectKind.Date:
      return Object.is((a as Date).getTime(), (b as Date).getTime());
    case ObjectKind.RegExp:
      return (a as RegExp).toString() === (b as RegExp).toString();
    case ObjectKind.ArrayBuffer:
      return bytesEqual(a, b);
    case ObjectKind.Map:
    case ObjectKind.Set:
      return sameMembers([...(a as Set<unknown>)], [...(b as Set<unknown>)]);
    default:
      return false;
  }
}

/** Null for all built-in types, and for objects with no prototype. */
function classOf(value: object): object | null {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === null || prototype === Object.prototype) return null;
  return isBuiltInPrototype(prototype) ? null : firstCopyOf(prototype);
}

const bytesEqual = (a: object, b: object): boolean => Buffer.compare(bytesOf(a), bytesOf(b)) === 0;

function fieldsEqual(a: object, b: object): boolean {
  const keys = Object.keys(a) as (keyof object)[];
  return (
    keys.length === Object.keys(b).length &&
    keys.every((key) => Object.hasOwn(b, key) && keysEqual(a[key], b[key]))
  );
}

function sameMembers(members: readonly unknown[], unmatched: unknown[]): boolean {
  if (members.length !== unmatched.length) return false;
  return members.every((member) => {
    const match = unmatched.findIndex((other) => keysEqual(member, other));
    if (match >= 0) unmatched.splice(match, 1);
    return match >= 0;
  });
}
