import { isDate, isMap, isSet, isTypedArray, isUint8Array } from "node:util/types";
import { KindlingError } from "../../core/errors";
import { mixedTypes, type Shape, UNKNOWN } from "../../core/files/shape";
import { preview } from "../../core/preview";

export type Fields = Readonly<Record<string, unknown>>;

/** Few engines read a schema that nests deeper. */
const MAX_DEPTH = 64;

/** Undefined for what no table can hold. Every number is a double here. */
export function kindOf(value: unknown): Shape["kind"] | undefined {
  if (value === null || value === undefined) return "unknown";
  if (typeof value === "string") return "string";
  if (typeof value === "number") return "double";
  if (typeof value === "boolean") return "boolean";
  if (typeof value === "bigint") return "bigint";
  if (Array.isArray(value)) return "list";
  if (Object.getPrototypeOf(value) === Object.prototype) return "struct";
  if (isDate(value)) return "date";
  if (isUint8Array(value)) return "bytes";
  if (isSet(value) || isTypedArray(value)) return "list";
  if (isMap(value)) return "map";
  return Object.prototype.toString.call(value) === "[object Object]" ? "struct" : undefined;
}

/** A record as a row. As in Spark, an array's cells are `_1`, `_2`… and a lone value is `value`. */
export function fieldsOf(record: unknown): Fields {
  if (Array.isArray(record)) {
    return Object.fromEntries(Array.from(record, (cell, index) => [`_${index + 1}`, cell]));
  }
  return kindOf(record) === "struct" ? (record as Fields) : { value: record };
}

/** An absent field is undefined, even one named `constructor`. */
export function fieldOf(fields: Fields, name: string): unknown {
  return Object.hasOwn(fields, name) ? fields[name] : undefined;
}

/** The narrowest shape that also covers a value. It is `known` itself if that already does. */
export function widen(known: Shape, value: unknown, path: string[]): Shape {
  const kind = kindOf(value);
  if (kind === "unknown") return known;
  if (kind === undefined || path.length > MAX_DEPTH) {
    const what = kind ? `itself, or over ${MAX_DEPTH} levels of nesting` : preview(value);
    throw new KindlingError(
      `${path.slice(0, 6).join(".")} holds ${what}, which this format cannot store. ` +
        "Convert it with map, or use saveAsObjectFile.",
    );
  }
  if (known.kind !== kind && known.kind !== "unknown")
    throw mixedTypes(path.join("."), known.kind, kind);
  switch (kind) {
    case "list": {
      const before = known.kind === "list" ? known.element : undefined;
      const element = widenAll(before, value as Iterable<unknown>, path, "element");
      return element === before ? known : { kind, element };
    }
    case "map": {
      const before = known.kind === "map" ? known : undefined;
      const map = value as Map<unknown, unknown>;
      const key = widenAll(before?.key, map.keys(), path, "key");
      const mapped = widenAll(before?.value, map.values(), path, "value");
      return key === before?.key && mapped === before.value ? known : { kind, key, value: mapped };
    }
    case "struct":
      return widenStruct(
        known.kind === "struct" ? known : { kind, fields: new Map() },
        value as Fields,
        path,
      );
    default:
      return known.kind === kind ? known : { kind };
  }
}

function widenAll(
  known: Shape | undefined,
  values: Iterable<unknown>,
  path: string[],
  step: string,
): Shape {
  let shape = known ?? UNKNOWN;
  path.push(step);
  for (const value of values) shape = widen(shape, value, path);
  path.pop();
  return shape;
}

function widenStruct(known: Shape & { kind: "struct" }, record: Fields, path: string[]): Shape {
  let fields: Map<string, Shape> | undefined;
  for (const name of Object.keys(record)) {
    const before = known.fields.get(name);
    path.push(name);
    const after = widen(before ?? UNKNOWN, record[name], path);
    path.pop();
    if (after !== before) (fields ??= new Map(known.fields)).set(name, after);
  }
  return fields ? { kind: "struct", fields } : known;
}
