import fc from "fast-check";
import { fileRig, utf16 } from "./file-rig";

const rig = fileRig();
const check = (property, numRuns) => fc.assert(property, { seed: 4, numRuns });
const splitBytes = fc.integer({ min: 1, max: 24 });
const oneRead = { minPartitions: 1, splitBytes: 2 ** 30 };
const textOf = (...parts) =>
  fc.array(fc.constantFrom(...parts), { maxLength: 40, size: "max" }).map((all) => all.join(""));
const linesOf = (text) => (text === "" ? [] : text.replace(/(\r\n?|\n)$/, "").split(/\r\n?|\n/));
const outcome = (reading) => reading.catch((error) => error.message);

test("any bytes, at any split size, give the lines of one read", async () => {
  const byte = fc.oneof(fc.constantFrom(10, 13, 0, 97, 0xc3, 0xa9, 0xff, 0xfe), fc.nat(255));
  await check(
    fc.asyncProperty(
      fc.array(byte, { maxLength: 60, size: "max" }),
      splitBytes,
      async (bytes, splitBytes) => {
        const whole = await outcome(rig.parse("text", Buffer.from(bytes), oneRead));
        expect(await outcome(rig.read("text", "input", { splitBytes }))).toEqual(whole);
      },
    ),
    400,
  );
});

test("every line comes once, in each encoding, through LF, CRLF and CR", async () => {
  const encoders = [
    (text) => Buffer.from(text),
    (text) => Buffer.from(`\ufeff${text}`),
    (text) => utf16(`\ufeff${text}`),
    (text) => utf16(`\ufeff${text}`, "be"),
    (text) => Buffer.from(Uint32Array.from(`\ufeff${text}`, (char) => char.codePointAt(0)).buffer),
  ];
  // The bytes of ਊ and ഍ are those of line breaks in UTF-16.
  const text = textOf("a", "é", "語", "😀", "ਊ", "഍", "\n", "\r", "\r\n");
  await check(
    fc.asyncProperty(
      text,
      fc.constantFrom(...encoders),
      splitBytes,
      async (text, encode, splitBytes) => {
        expect(await rig.parse("text", encode(text), { splitBytes })).toEqual(linesOf(text));
      },
    ),
    400,
  );
});

test("lines and breaks that straddle the reader's own buffers come once", async () => {
  const length = fc.oneof(
    fc.nat(3),
    fc.constantFrom(65533, 65534, 65535, 65536, 2 ** 20 - 1, 300_000),
  );
  const line = fc.tuple(length, fc.constantFrom("\n", "\r\n", "\r"));
  const size = fc.constantFrom(65535, 65536, 100_000, 2 ** 20, 2 ** 30);
  await check(
    fc.asyncProperty(
      fc.array(line, { minLength: 3, maxLength: 9 }),
      size,
      async (lines, splitBytes) => {
        const text = lines.map(([length, end]) => "x".repeat(length) + end).join("");
        const found = await rig.parse("text", text, { splitBytes, minPartitions: 1 });
        expect(found.map((line) => line.length)).toEqual(linesOf(text).map((line) => line.length));
      },
    ),
    40,
  );
});

test("a line over the limit is refused at any split size, and one at the limit is read", async () => {
  await check(
    fc.asyncProperty(
      textOf("aaa", "b", "\n", "\r\n", "\r"),
      splitBytes,
      fc.integer({ min: 4, max: 12 }),
      async (text, splitBytes, maxRecordBytes) => {
        const found = await outcome(rig.parse("text", text, { splitBytes, maxRecordBytes }));
        const tooLong = linesOf(text).some((line) => line.length > maxRecordBytes);
        expect(found).toEqual(tooLong ? expect.stringContaining("maxRecordBytes") : linesOf(text));
      },
    ),
    300,
  );
});

test("CSV fields that hold separators, quotes and line breaks survive any split size", async () => {
  const cell = fc.array(fc.constantFrom("a", "é", ",", '"', "\n", "\r\n", "\r", " "), {
    maxLength: 6,
  });
  const row = fc.tuple(cell, cell).map(([a, b]) => ({ a: a.join(""), b: b.join("") }));
  const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
  const encode = fc.constantFrom(Buffer.from, (text) => utf16(`\ufeff${text}`));
  await check(
    fc.asyncProperty(
      fc.array(row),
      fc.constantFrom("\n", "\r\n"),
      encode,
      splitBytes,
      async (rows, end, encode, splitBytes) => {
        const text = ["a,b", ...rows.map(({ a, b }) => `${quoted(a)},${quoted(b)}`)].join(end);
        expect(await rig.parse("csv", encode(text), { splitBytes })).toEqual(rows);
      },
    ),
    200,
  );
});

test("any CSV-like text gives the rows, or the error, of one read", async () => {
  const text = textOf("a", "1", "2,5", ",", ",", ";", '"', '"', "\n", "\n", "\r\n", " ", "\\");
  const options = fc.record({
    onError: fc.constantFrom("skip", "fail"),
    header: fc.boolean(),
    inferTypes: fc.boolean(),
    backslashEscapes: fc.boolean(),
    multiline: fc.boolean(),
  });
  await check(
    fc.asyncProperty(text, options, splitBytes, async (text, options, splitBytes) => {
      const whole = await outcome(rig.parse("csv", text, { ...options, ...oneRead }));
      expect(await outcome(rig.read("csv", "input", { ...options, splitBytes }))).toEqual(whole);
    }),
    400,
  );
});

test("JSON gives the same values as lines, as an array and indented, at any split size", async () => {
  const values = fc.array(fc.record({ value: fc.jsonValue({ maxDepth: 2 }) }), { maxLength: 5 });
  const layouts = fc.constantFrom(
    (all) => all.map((value) => JSON.stringify(value)).join("\n"),
    (all) => JSON.stringify(all),
    (all) => JSON.stringify(all, null, 2),
    (all) => all.map((value) => JSON.stringify(value, null, 2)).join("\n"),
  );
  const rounded = (all) =>
    JSON.stringify(all, (_, item) => (typeof item === "bigint" ? Number(item) : item));
  await check(
    fc.asyncProperty(values, layouts, splitBytes, async (values, write, size) => {
      const found = await rig.parse("json", write(values), { splitBytes: size * 4 });
      expect(rounded(found)).toBe(JSON.stringify(values));
    }),
    150,
  );
});

describe.each([
  ["object", "none"],
  ["object", "zstd"],
  ["sequence", "none"],
  ["sequence", "deflate"],
  ["parquet", "snappy"],
])("%s files with compression %s", (format, compression) => {
  const rig = fileRig({ bufferBytes: 200_000 });
  const pairs = Array.from({ length: 4000 }, (_, index) => [index, `${index * 7919}`.repeat(30)]);
  const expected = format === "parquet" ? pairs.map(([_1, _2]) => ({ _1, _2 })) : pairs;

  test("are read once at any split size, by several tasks", async () => {
    await rig.save(format, "out", [pairs], { compression });
    const { length } = rig.bytes("out/part-00000");
    for (const pieces of [3, 7.3, 61]) {
      const partitions = await rig.runRead(await rig.plan(format, "out", Math.ceil(pieces)));
      expect(partitions.filter((records) => records.length > 0).length).toBeGreaterThan(1);
      const found = await rig.read(format, "out", { splitBytes: Math.floor(length / pieces) });
      expect(JSON.stringify(found)).toBe(JSON.stringify(expected));
    }
  });
});
