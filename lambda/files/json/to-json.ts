import { isDate, isMap, isRegExp, isSet, isTypedArray, isUint8Array } from "node:util/types";
import { KindlingError } from "../../../core/errors";
import { DEFAULT_MAX_DEPTH } from "../../../core/files/read-spec";
import { preview } from "../../../core/preview";

/** Like `JSON.stringify`, but it drops no data: bigints, maps, sets, bytes and NaN are all written. */
export function toJson(value: unknown): string {
  return needsNoCare(value, 0) ? JSON.stringify(value) : spell(value, 0);
}

function needsNoCare(value: unknown, depth: number): boolean {
  if (typeof value === "string" || typeof value === "boolean" || value === null) return true;
  if (typeof value === "number") return Number.isFinite(value);
  if (typeof value !== "object" || depth >= DEFAULT_MAX_DEPTH) return false;
  if (Array.isArray(value)) {
    for (const element of value) if (!needsNoCare(element, depth + 1)) return false;
    return true;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype) return false;
  const fields = value as Record<string, unknown>;
  for (const name in fields) if (!needsNoCare(fields[name], depth + 1)) return false;
  return true;
}

function spell(value: unknown, depth: number): string {
  if (value === undefined || value === null) return "null";
  if (typeof value === "bigint") return String(value);
  // Spark's spelling of NaN and the infinities.
  if (typeof value === "number" && !Number.isFinite(value)) return `"${value}"`;
  if (typeof value === "function" || typeof value === "symbol") throw unwritable(value);
  if (typeof value !== "object" || isDate(value)) return JSON.stringify(value);
  if (depth >= DEFAULT_MAX_DEPTH) {
    throw new KindlingError(
      `A record contains itself, or nests more than ${DEFAULT_MAX_DEPTH} levels deep, so it cannot ` +
        "be written as JSON. Flatten it, or use saveAsObjectFile.",
    );
  }
  const inner = (item: unknown): string => spell(item, depth + 1);
  const list = (items: Iterable<unknown>): string => `[${Array.from(items, inner).join(",")}]`;
  const object = (entries: (readonly [unknown, unknown])[]): string => {
    const present = entries.filter(([, item]) => item !== undefined);
    return `{${present.map(([name, item]) => `${inner(name)}:${inner(item)}`).join(",")}}`;
  };
  if (isUint8Array(value)) return `"${Buffer.from(value).toString("base64")}"`;
  if ("toJSON" in value && typeof value.toJSON === "function") return inner(value.toJSON());
  if (isMap(value)) {
    return [...value.keys()].every((key) => typeof key === "string")
      ? object([...value])
      : list(value);
  }
  if (Array.isArray(value) || isSet(value) || isTypedArray(value)) return list(value);
  if (isRegExp(value)) return inner(String(value));
  if (Object.prototype.toString.call(value) !== "[object Object]") throw unwritable(value);
  return object(Object.entries(value));
}

function unwritable(value: unknown): KindlingError {
  return new KindlingError(
    `A record holds ${preview(value)}, which cannot be written as text. Convert it with map first.`,
  );
}
