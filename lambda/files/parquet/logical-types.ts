import type { SchemaElement, SchemaTree } from "hyparquet";
import { KindlingError } from "../../../core/errors";
import type { ParquetSpec } from "../../../core/files/read-spec";
import { asBuffer, int64Decoder } from "../binary-values";
import type { FileTask } from "../file-task";
import { recordMaker } from "../record-maker";

/** Turns what hyparquet assembled into the value that a job sees. */
export type Finisher = (raw: unknown) => unknown;
type Group = Record<string, unknown>;

export interface Reading {
  readonly spec: ParquetSpec;
  readonly fileName: string;
  readonly task: FileTask;
}

type Meaning =
  | { readonly kind: "list" | "map" | "text" | "date" | "other" }
  | { readonly kind: "decimal"; readonly scale: number }
  | { readonly kind: "timestamp" | "time"; readonly nanosPerUnit: bigint };

const NANOS = { MILLIS: 1_000_000n, MICROS: 1000n, NANOS: 1n } as const;

/** Old writers set only the converted type, and some new ones only the logical type. */
function meaningOf({ type, converted_type, logical_type: logical, scale }: SchemaElement): Meaning {
  const name = logical?.type ?? converted_type ?? "";
  const unit =
    logical && "unit" in logical ? logical.unit : name.endsWith("MICROS") ? "MICROS" : "MILLIS";
  if (name === "LIST") return { kind: "list" };
  if (name === "MAP" || name === "MAP_KEY_VALUE") return { kind: "map" };
  if (name === "STRING" || name === "UTF8" || name === "ENUM") return { kind: "text" };
  if (name === "DATE") return { kind: "date" };
  if (name === "DECIMAL")
    return { kind: "decimal", scale: (logical?.type === "DECIMAL" ? logical.scale : scale) ?? 0 };
  if (type === "INT96") return { kind: "timestamp", nanosPerUnit: 1n };
  if (name.startsWith("TIMESTAMP")) return { kind: "timestamp", nanosPerUnit: NANOS[unit] };
  if (name.startsWith("TIME")) return { kind: "time", nanosPerUnit: NANOS[unit] };
  return { kind: "other" };
}

/** Hides the types that hyparquet would round, or flatten into plain objects, so that it leaves them raw. */
export function asSeenByLibrary(element: SchemaElement): SchemaElement {
  const { kind } = meaningOf(element);
  const opaque = element.converted_type === "INTERVAL" || element.converted_type === "BSON";
  if (kind === "other" && !opaque) return element;
  return {
    ...element,
    logical_type: undefined,
    converted_type: kind === "text" ? "UTF8" : undefined,
  };
}

export function finisherFor(node: SchemaTree, reading: Reading): Finisher {
  const finish = nullable(valueFinisher(node, reading));
  return node.element.repetition_type === "REPEATED"
    ? (raw) => (raw as unknown[]).map(finish)
    : finish;
}

const nullable =
  (finish: Finisher): Finisher =>
  (raw) =>
    raw === null || raw === undefined ? null : finish(raw);

function valueFinisher(node: SchemaTree, reading: Reading): Finisher {
  const { element, children } = node;
  if (children.length === 0) return leafFinisher(node, reading);
  if (element.logical_type?.type === "VARIANT") return (raw) => raw;
  const { kind } = meaningOf(element);
  const [inner] = children;
  const wraps = children.length === 1 && inner.element.repetition_type === "REPEATED";
  const itemsOf = (raw: unknown): Group[] => (raw as Record<string, Group[]>)[inner.element.name];
  const fieldFinisher = (field: SchemaTree): ((item: Group) => unknown) => {
    const finish = finisherFor(field, reading);
    return (item) => finish(item[field.element.name]);
  };

  if (wraps && kind === "map" && inner.children.length === 2) {
    const [key, value] = inner.children.map(fieldFinisher);
    return (raw) => new Map(itemsOf(raw).map((item) => [key(item), value(item)]));
  }
  if (wraps && (kind === "list" || kind === "map")) {
    // The format's rules for old files, where the repeated field is itself the element.
    const isElement =
      inner.children.length !== 1 ||
      ["array", `${element.name}_tuple`].includes(inner.element.name);
    const finish = isElement
      ? nullable(valueFinisher(inner, reading))
      : fieldFinisher(inner.children[0]);
    return (raw) => itemsOf(raw).map((item) => finish(item));
  }
  const make = recordMaker(children.map((child) => child.element.name));
  const fields = children.map(fieldFinisher);
  return (raw) => make(fields.map((field) => field(raw as Group)));
}

function leafFinisher({ element, path }: SchemaTree, reading: Reading): Finisher {
  const meaning = meaningOf(element);
  const column = `the column ${path.join(".")} of ${reading.fileName}`;
  switch (meaning.kind) {
    case "date":
      return (days) => new Date(Number(days) * 86_400_000);
    case "timestamp":
      return (units) => toTimestamp((units as bigint) * meaning.nanosPerUnit, column, reading);
    case "time":
      return (units) => toTimeOfDay(BigInt(units as bigint) * meaning.nanosPerUnit);
    case "decimal":
      return (unscaled) => toDecimal(unscaledOf(unscaled), meaning.scale, column, reading.spec);
    case "text":
      return (text) => text;
    default: {
      const toInt64 = int64Decoder(reading.spec.int64, reading.fileName);
      if (element.type === "INT64") return (value) => toInt64(value as bigint);
      // Rows that share a dictionary entry must not share an object.
      return (value) =>
        ArrayBuffer.isView(value)
          ? Buffer.from(value as Uint8Array)
          : typeof value === "object"
            ? structuredClone(value)
            : value;
    }
  }
}

function toTimestamp(nanos: bigint, column: string, { spec, task }: Reading): Date | bigint {
  if (spec.timestamps === "nanoseconds") return nanos;
  const rest = nanos % NANOS.MILLIS;
  if (rest !== 0n) {
    const message =
      `{count} timestamp(s) were cut to milliseconds, as in ${column}. ` +
      'For exact ones, pass { timestamps: "nanoseconds" }.';
    task.note("cut timestamps", message, 1);
  }
  return new Date(Number(nanos / NANOS.MILLIS) - (rest < 0n ? 1 : 0));
}

function toTimeOfDay(nanos: bigint): string {
  const clock = new Date(Number(nanos / NANOS.MILLIS)).toISOString().slice(11, 19);
  const fraction = String(nanos % 1_000_000_000n)
    .padStart(9, "0")
    .replace(/0+$/, "");
  return fraction ? `${clock}.${fraction}` : clock;
}

function unscaledOf(raw: unknown): bigint {
  if (typeof raw === "number" || typeof raw === "bigint") return BigInt(raw);
  const bytes = asBuffer(raw as Uint8Array);
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString("hex")}`));
}

function toDecimal(
  unscaled: bigint,
  scale: number,
  column: string,
  spec: ParquetSpec,
): number | string {
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
  const point = digits.length - scale;
  const text = `${unscaled < 0n ? "-" : ""}${digits.slice(0, point)}${scale ? "." : ""}${digits.slice(point)}`;
  if (spec.decimals === "string") return text;
  const significant = (spelled: string): string =>
    spelled.replace(/e.*|\D/g, "").replace(/^0+|0+$/g, "");
  const value = Number(text);
  if (digits.length <= 15 || significant(String(value)) === significant(digits)) return value;
  throw new KindlingError(
    `A number would round the decimal ${text} in ${column}. Pass { decimals: "string" }.`,
  );
}
