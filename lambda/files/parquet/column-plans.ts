import { isDate, isUint8Array } from "node:util/types";
import type { SchemaElement } from "hyparquet-writer";
import { KindlingError } from "../../../core/errors";
import type { ScalarKind, Shape } from "../../../core/files/shape";
import type { ParquetType } from "../../../core/files/write-spec";
import { preview } from "../../../core/preview";
import { checkInt64 } from "../binary-values";
import { toJson } from "../json/to-json";
import { fieldOf, type Fields } from "../shapes";

/** A column's part of the schema, and how its values become what hyparquet-writer takes. */
export interface ColumnPlan {
  readonly schema: SchemaElement[];
  prepare(value: unknown): unknown;
}

type Leaf = readonly [
  element: Partial<SchemaElement>,
  prepare: (value: unknown, path: string) => unknown,
];

const DAY_MS = 86_400_000;
const timeOf = (value: unknown): number => (isDate(value) ? value.getTime() : NaN);
const ofType =
  (type: string) =>
  (value: unknown): unknown =>
    typeof value === type ? value : undefined;

/** Each gives undefined for a value that its type cannot hold. */
const LEAVES: Readonly<Record<ParquetType, Leaf>> = {
  string: [{ type: "BYTE_ARRAY", converted_type: "UTF8" }, ofType("string")],
  boolean: [{ type: "BOOLEAN" }, ofType("boolean")],
  float: [
    { type: "FLOAT" },
    (value) => (typeof value === "number" ? Math.fround(value) : undefined),
  ],
  double: [{ type: "DOUBLE" }, ofType("number")],
  int32: [
    { type: "INT32" },
    (value) => (typeof value === "number" && (value | 0) === value ? value | 0 : undefined),
  ],
  int64: [
    { type: "INT64" },
    (value, path) => {
      if (typeof value === "bigint") return checkInt64(value, path);
      return Number.isSafeInteger(value) ? BigInt(Number(value)) : undefined;
    },
  ],
  date: [
    { type: "INT32", converted_type: "DATE" },
    (value) => (Number.isNaN(timeOf(value)) ? undefined : Math.floor(timeOf(value) / DAY_MS)),
  ],
  timestamp: [
    { type: "INT64", converted_type: "TIMESTAMP_MILLIS" },
    (value) => (Number.isNaN(timeOf(value)) ? undefined : BigInt(timeOf(value))),
  ],
  binary: [{ type: "BYTE_ARRAY" }, (value) => (isUint8Array(value) ? value : undefined)],
  // The library would round bigints, so the text is made here, and marked as JSON only in the footer.
  json: [{ type: "BYTE_ARRAY", converted_type: "UTF8" }, toJson],
};

const TYPE_OF_KIND: Readonly<Record<ScalarKind | "unknown", ParquetType>> = {
  unknown: "string",
  string: "string",
  boolean: "boolean",
  int32: "int32",
  double: "double",
  bigint: "int64",
  date: "timestamp",
  bytes: "binary",
};

const optional = (schema: SchemaElement[], prepare: (value: unknown) => unknown): ColumnPlan => ({
  schema: [{ repetition_type: "OPTIONAL", ...schema[0] }, ...schema.slice(1)],
  prepare: (value) => (value === null || value === undefined ? null : prepare(value)),
});

export function planOfType(name: string, type: ParquetType, path = `record.${name}`): ColumnPlan {
  const [element, prepare] = LEAVES[type];
  return optional([{ name, ...element }], (value) => {
    const prepared = prepare(value, path);
    if (prepared !== undefined) return prepared;
    throw new KindlingError(`${path} holds ${preview(value)}, which is no Parquet ${type}.`);
  });
}

export function planOfShape(name: string, shape: Shape, path = `record.${name}`): ColumnPlan {
  switch (shape.kind) {
    case "list": {
      const element = planOfShape("element", shape.element, `${path}.element`);
      const wrapper: SchemaElement[] = [
        { name, converted_type: "LIST", num_children: 1 },
        { name: "list", repetition_type: "REPEATED", num_children: 1 },
      ];
      return optional([...wrapper, ...element.schema], (list) =>
        Array.from(list as unknown[], element.prepare),
      );
    }
    case "map":
      return planOfMap(
        name,
        planOfShape("key", shape.key, `${path}.key`),
        planOfShape("value", shape.value, `${path}.value`),
        path,
      );
    case "struct": {
      if (shape.fields.size === 0) throw noFields(path);
      const fields = [...shape.fields].map(
        ([field, inner]) => [field, planOfShape(field, inner, `${path}.${field}`)] as const,
      );
      const schema = [
        { name, num_children: fields.length },
        ...fields.flatMap(([, plan]) => plan.schema),
      ];
      return optional(schema, (struct) =>
        Object.fromEntries(
          fields.map(([field, plan]) => [field, plan.prepare(fieldOf(struct as Fields, field))]),
        ),
      );
    }
    default:
      return planOfType(name, TYPE_OF_KIND[shape.kind], path);
  }
}

function planOfMap(name: string, key: ColumnPlan, value: ColumnPlan, path: string): ColumnPlan {
  const schema: SchemaElement[] = [
    { name, converted_type: "MAP", num_children: 1 },
    { name: "key_value", repetition_type: "REPEATED", num_children: 2 },
    { ...key.schema[0], repetition_type: "REQUIRED" },
    ...key.schema.slice(1),
    ...value.schema,
  ];
  return optional(schema, (map) =>
    Array.from(map as Map<unknown, unknown>, (entry) => {
      if (entry[0] === null || entry[0] === undefined) {
        throw new KindlingError(`${path} has a null key, which a Parquet map cannot hold.`);
      }
      return { key: key.prepare(entry[0]), value: value.prepare(entry[1]) };
    }),
  );
}

export function noFields(path: string): KindlingError {
  return new KindlingError(
    `${path} is always an object with no fields, which Parquet cannot store. Leave it out with map.`,
  );
}
