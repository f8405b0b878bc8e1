import { types } from "node:util";

export const VIEW_TYPES = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
  DataView,
] as const;

/** The built-in state that an object has besides its properties. The numbers are part of the format. */
export enum ObjectKind {
  Record = 0,
  Array = 1,
  Date = 2,
  RegExp = 3,
  Map = 4,
  Set = 5,
  Buffer = 6,
  View = 7,
  ArrayBuffer = 8,
  Error = 9,
  /** Only in the format: `kindOf` calls it a Map. */
  ValueMap = 10,
}

// These tests look at internal slots, not `instanceof`, because Jest gives a job a realm of its own.

/** Undefined for an object whose state cannot be read, such as a promise. */
export function kindOf(value: object): ObjectKind | undefined {
  if (Array.isArray(value)) return ObjectKind.Array;
  if (Object.getPrototypeOf(value) === Object.prototype) return ObjectKind.Record;
  if (ArrayBuffer.isView(value))
    return Buffer.isBuffer(value) ? ObjectKind.Buffer : ObjectKind.View;
  if (types.isDate(value)) return ObjectKind.Date;
  if (types.isMap(value)) return ObjectKind.Map;
  if (types.isSet(value)) return ObjectKind.Set;
  if (types.isRegExp(value)) return ObjectKind.RegExp;
  if (types.isArrayBuffer(value)) return ObjectKind.ArrayBuffer;
  if (types.isNativeError(value)) return ObjectKind.Error;
  const opaque =
    types.isPromise(value) ||
    types.isWeakMap(value) ||
    types.isWeakSet(value) ||
    types.isBoxedPrimitive(value) ||
    types.isGeneratorObject(value) ||
    types.isSharedArrayBuffer(value) ||
    types.isModuleNamespaceObject(value);
  return opaque ? undefined : ObjectKind.Record;
}

/** The index in `VIEW_TYPES` of a typed array or data view, or -1 for a newer type. */
export function viewTypeOf(view: object): number {
  const name = (view as { [Symbol.toStringTag]: string })[Symbol.toStringTag];
  return VIEW_TYPES.findIndex((type) => type.name === name);
}

const BUILT_IN_NAMES = new Set(
  [Object, Array, Date, RegExp, Map, Set, ArrayBuffer, ...VIEW_TYPES].map((type) => type.name),
);
const verdicts = new WeakMap<object, boolean>([[Buffer.prototype, true]]);

/** True for the prototype of a supported built-in type, from any realm, and false for a subclass's. */
export function isBuiltInPrototype(prototype: object): boolean {
  let verdict = verdicts.get(prototype);
  if (verdict === undefined) {
    const type: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
    verdict =
      typeof type === "function" &&
      BUILT_IN_NAMES.has(type.name) &&
      Function.prototype.toString.call(type).includes("[native code]");
    verdicts.set(prototype, verdict);
  }
  return verdict;
}
