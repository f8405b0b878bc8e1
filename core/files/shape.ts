import { KindlingError } from "../errors";

export type ScalarKind = "boolean" | "int32" | "double" | "bigint" | "string" | "date" | "bytes";

/** The type that covers some values, for formats that declare one ahead of their records. */
export type Shape =
  /** Only nulls so far. */
  | { readonly kind: "unknown" }
  | { readonly kind: ScalarKind }
  | { readonly kind: "list"; readonly element: Shape }
  | { readonly kind: "map"; readonly key: Shape; readonly value: Shape }
  | { readonly kind: "struct"; readonly fields: ReadonlyMap<string, Shape> };

export const UNKNOWN: Shape = { kind: "unknown" };

const DESCRIPTIONS: Readonly<Record<Shape["kind"], string>> = {
  unknown: "nulls",
  boolean: "booleans",
  int32: "numbers",
  double: "numbers",
  bigint: "bigints",
  string: "strings",
  date: "dates",
  bytes: "bytes",
  list: "arrays",
  map: "maps",
  struct: "objects",
};

export function mixedTypes(path: string, one: Shape["kind"], other: Shape["kind"]): KindlingError {
  return new KindlingError(
    `${path} holds both ${DESCRIPTIONS[one]} and ${DESCRIPTIONS[other]}, but this format needs ` +
      "one type there. Convert the values with map, or use saveAsJsonFile or saveAsObjectFile.",
  );
}

/** The narrowest shape that covers both. It is `known` itself if that already does. */
export function mergeShapes(known: Shape, other: Shape, path = "record"): Shape {
  if (other.kind === "unknown") return known;
  if (known.kind === "unknown") return other;
  if (known.kind === "list" && other.kind === "list") {
    const element = mergeShapes(known.element, other.element, `${path}[]`);
    return element === known.element ? known : { kind: "list", element };
  }
  if (known.kind === "map" && other.kind === "map") {
    const key = mergeShapes(known.key, other.key, `${path}.keys()`);
    const value = mergeShapes(known.value, other.value, `${path}.values()`);
    return key === known.key && value === known.value ? known : { kind: "map", key, value };
  }
  if (known.kind === "struct" && other.kind === "struct") {
    let fields: Map<string, Shape> | undefined;
    for (const [name, shape] of other.fields) {
      const before = known.fields.get(name);
      const after = before ? mergeShapes(before, shape, `${path}.${name}`) : shape;
      if (after !== before) (fields ??= new Map(known.fields)).set(name, after);
    }
    return fields ? { kind: "struct", fields } : known;
  }
  if (known.kind === other.kind || (known.kind === "double" && other.kind === "int32"))
    return known;
  if (known.kind === "int32" && other.kind === "double") return other;
  throw mixedTypes(path, known.kind, other.kind);
}

/** Equal shapes give files of one schema, with fields in one order. */
export function sameShape(a: Shape, b: Shape): boolean {
  const spell = (shape: Shape): string =>
    JSON.stringify(shape, (name, value: ReadonlyMap<string, Shape>) =>
      name === "fields" ? [...value] : value,
    );
  return spell(a) === spell(b);
}
