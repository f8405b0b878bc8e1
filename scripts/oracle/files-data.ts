import type { ParquetSaveOptions } from "../../driver/files/options";

// What Spark and Kindling each write, for the other to read.

export const LINES = ["plain", "", " é語😀 ", 'a "quote", and\ta tab'];

export const CSV_ROWS = [
  { id: "007", name: "Zoë, of Paris", note: 'say "hi"' },
  { id: "2", name: "two\nlines", note: "back\\slash; too" },
  { id: "-3", name: "語", note: "" },
];

export const JSON_ROWS = [
  { id: 9007199254740993n, name: 'é "\n', scores: [1.5, -2.25], place: { city: "Oslo" } },
  { id: 2, name: "b", scores: [], place: { city: "" } },
];

export const JSON_SCHEMA = "id long, name string, scores array<double>, place struct<city: string>";

export const TABLE_SCHEMA =
  "id int, big long, ratio double, half float, ok boolean, name string, raw binary, day date, " +
  "at timestamp, price decimal(9, 2), wide decimal(30, 4), tags array<string>, " +
  "grid array<array<double>>, counts map<double, string>, " +
  "orders array<struct<item: string, sizes: array<double>>>, place struct<city: string, at: struct<x: double>>";

export const TABLE_TYPES: ParquetSaveOptions["types"] = { id: "int32", half: "float", day: "date" };

const FULL_ROW = {
  big: -(2n ** 63n),
  ratio: 0.1,
  half: 1.5,
  ok: true,
  name: "\ufeffé語😀",
  raw: Buffer.of(0, 255, 128),
  day: new Date("1969-12-31"),
  at: new Date("1960-03-01T10:20:30.456Z"),
  price: -12.34,
  wide: 123456789012.5,
  tags: ["a", null, ""],
  grid: [[1, 2], [], null, [null]],
  counts: new Map([
    [1.5, "x"],
    [2, null],
  ]),
  orders: [
    { item: "a", sizes: [1, 2] },
    null,
    { item: null, sizes: [] },
    { item: "b", sizes: null },
  ],
  place: { city: "Oslo", at: { x: 1 } },
};

const NULL_ROW = Object.fromEntries(Object.keys(FULL_ROW).map((name) => [name, null]));
const EMPTY_ROW = {
  ...FULL_ROW,
  name: "",
  raw: Buffer.of(),
  tags: [],
  grid: [],
  counts: new Map(),
  orders: [],
  place: { city: null, at: null },
};

export const TABLE_ROWS: Record<string, unknown>[] = Array.from({ length: 240 }, (_, id) => ({
  id,
  ...[FULL_ROW, NULL_ROW, EMPTY_ROW][id % 3],
}));

/** Long enough that Hadoop cuts a Snappy or LZ4 block into several chunks. */
export const LONG_PAIRS = Array.from({ length: 300 }, (_, id): [number, string] => [
  id,
  `é${id % 7}`.repeat(400),
]);

export const PAIRS: Record<string, [unknown, unknown][]> = {
  "text-int": [
    ["é", -1],
    ["", 2 ** 31 - 1],
  ],
  "long-double": [
    [2n ** 62n, 0.5],
    [-(2n ** 40n), 2],
  ],
  "boolean-bytes": [
    [true, Buffer.of(0, 255)],
    [false, Buffer.of()],
  ],
  "null-text": [[null, "a"]],
};

/** Only Spark writes these. */
export const MAP_PAIRS: [unknown, unknown][] = [
  [
    "a",
    new Map<string, unknown>([
      ["n", 1],
      ["inner", new Map([["s", "é"]])],
    ]),
  ],
];

/** JSON that keeps every type, as files.py also spells it. */
export function spell(value: unknown): unknown {
  if (typeof value === "bigint") return { $int: String(value) };
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(spell);
  if (value instanceof Date) return { $time: value.getTime() };
  if (Buffer.isBuffer(value)) return { $bytes: value.toString("hex") };
  if (value instanceof Map) {
    return { $map: [...value].sort(([a], [b]) => (a < b ? -1 : 1)).map(spell) };
  }
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, spell(field)]));
}

/** What Spark writes: the folder, the source that reads it, that source's options, and the records. */
export const WRITTEN_BY_SPARK: readonly (readonly [
  name: string,
  format: "text" | "csv" | "json" | "parquet" | "sequence",
  options: object,
  records: readonly unknown[],
])[] = [
  ...["none", "gzip", "bzip2", "deflate"].map(
    (codec) => [`text-${codec}`, "text", {}, LINES] as const,
  ),
  ["csv-rfc", "csv", {}, CSV_ROWS],
  ["csv-backslash", "csv", { backslashEscapes: true }, CSV_ROWS],
  ["json", "json", {}, JSON_ROWS],
  ...["none", "snappy", "gzip", "zstd", "lz4", "lz4_raw", "legacy", "v2"].map(
    (kind) => [`parquet-${kind}`, "parquet", {}, TABLE_ROWS] as const,
  ),
  ...Object.entries({ ...PAIRS, "text-map": MAP_PAIRS }).map(
    ([name, pairs]) => [`sequence-${name}`, "sequence", {}, pairs] as const,
  ),
  ...["Default", "Gzip", "BZip2", "Snappy", "Lz4"].flatMap((codec) => [
    [`sequence-block-${codec}`, "sequence", {}, LONG_PAIRS] as const,
    [`sequence-record-${codec}`, "sequence", {}, PAIRS["text-int"]] as const,
  ]),
  [
    "sequence-small-numbers",
    "sequence",
    {},
    [
      [
        -300,
        new Map<unknown, unknown>([
          [-(2n ** 40n), 1.5],
          [-2, -3],
        ]),
      ],
    ],
  ],
];
