import { brotliCompressSync } from "node:zlib";
import { parquetWriteBuffer } from "hyparquet-writer";
import { fileRig } from "./file-rig";

/** A file of one column, with a schema that neither Kindling nor Spark writes. */
function fileOf(element, data, { children = [], ...options } = {}) {
  const schema = [
    { name: "root", num_children: 1 },
    { name: "x", repetition_type: "OPTIONAL", ...element },
    ...children,
  ];
  return Buffer.from(parquetWriteBuffer({ schema, columnData: [{ name: "x", data }], ...options }));
}

const values = async (file, options?, rig = fileRig()) =>
  (await rig.parse("parquet", file, options)).map((row) => row.x);
const UUID = "123e4567-e89b-12d3-a456-426614174000";

test.each([
  [
    "UUID",
    { type: "FIXED_LEN_BYTE_ARRAY", type_length: 16, logical_type: { type: "UUID" } },
    UUID,
    UUID,
  ],
  [
    "float16",
    { type: "FIXED_LEN_BYTE_ARRAY", type_length: 2, logical_type: { type: "FLOAT16" } },
    1.5,
    1.5,
  ],
  ["enum", { type: "BYTE_ARRAY", converted_type: "ENUM" }, Buffer.from("red"), "red"],
  ["uint32", { type: "INT32", converted_type: "UINT_32" }, 2 ** 32 - 1, 2 ** 32 - 1],
  ["uint64", { type: "INT64", converted_type: "UINT_64" }, 2n ** 64n - 1n, 2n ** 64n - 1n],
  [
    "time in milliseconds",
    { type: "INT32", converted_type: "TIME_MILLIS" },
    3_600_500,
    "01:00:00.5",
  ],
  ["time in microseconds", { type: "INT64", converted_type: "TIME_MICROS" }, 1n, "00:00:00.000001"],
  [
    "a small negative decimal",
    { type: "INT64", converted_type: "DECIMAL", precision: 18, scale: 3 },
    -5n,
    -0.005,
  ],
])("%s", async (_, element, stored, expected) => {
  expect(await values(fileOf(element, [stored, null]))).toEqual([expected, null]);
});

test("a decimal that a number would round is an error, or a string", async () => {
  const file = fileOf({ type: "INT64", converted_type: "DECIMAL", precision: 18, scale: 2 }, [
    123456789012345678n,
  ]);
  await expect(values(file)).rejects.toThrow(
    /round the decimal 1234567890123456.78.*decimals: "string"/,
  );
  expect(await values(file, { decimals: "string" })).toEqual(["1234567890123456.78"]);
});

test("a timestamp finer than a Date is cut downwards, with a warning", async () => {
  const rig = fileRig();
  const logical_type = { type: "TIMESTAMP", unit: "NANOS", isAdjustedToUTC: true };
  const file = fileOf({ type: "INT64", logical_type }, [-1n, 2_000_000n]);
  expect(await values(file, {}, rig)).toEqual([new Date(-1), new Date(2)]);
  expect(rig.warnings()).toEqual([expect.stringMatching(/^1 timestamp.*nanoseconds/)]);
});

test("rows that share a dictionary entry do not share an object", async () => {
  const [a, b] = await values(
    fileOf({ type: "BYTE_ARRAY" }, Array(50).fill(Buffer.from("same bytes"))),
  );
  a.fill(0);
  expect(String(b)).toBe("same bytes");
});

test("a string that is not UTF-8 is read as Windows-1252, with a warning", async () => {
  const rig = fileRig();
  const file = fileOf({ type: "BYTE_ARRAY", converted_type: "UTF8" }, [Buffer.of(0xe9)]);
  expect(await values(file, {}, rig)).toEqual(["é"]);
  expect(rig.warnings()).toEqual([expect.stringContaining("Windows-1252")]);
});

test("Brotli is read, and LZO is named", async () => {
  const compressors = { BROTLI: (page) => brotliCompressSync(page), LZO: (page) => page };
  expect(await values(fileOf({ type: "INT32" }, [1, 2], { codec: "BROTLI", compressors }))).toEqual(
    [1, 2],
  );
  await expect(
    values(fileOf({ type: "INT32" }, [1], { codec: "LZO", compressors })),
  ).rejects.toThrow(/compressed with LZO/);
});

test("a footer that counts too few rows is an error, not a short result", async () => {
  const file = fileOf({ type: "INT32" }, Array(41).fill(1), { statistics: false });
  // Thrift spells the next field's 64-bit 41 as these two bytes. The last such field is the row group's.
  file[file.lastIndexOf(Buffer.of(0x16, 82)) + 1] = 80;
  await expect(values(file)).rejects.toThrow(/truncated or corrupt \(its row counts disagree/);
});

test("lists are whole however small the pages", async () => {
  const children = [
    { name: "list", repetition_type: "REPEATED", num_children: 1 },
    { name: "element", repetition_type: "OPTIONAL", type: "INT32" },
  ];
  const lists = Array.from({ length: 40 }, (_, row) =>
    row % 7 === 3 ? null : Array.from({ length: row % 11 }, (_, at) => row * 100 + at),
  );
  const file = fileOf({ converted_type: "LIST", num_children: 1 }, lists, {
    children,
    pageSize: 16,
  });
  expect(await values(file)).toEqual(lists);
});
