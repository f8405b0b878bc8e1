import { readdirSync, readFileSync } from "node:fs";
import { parse } from "node:path";
import {
  LONG_PAIRS,
  spell,
  TABLE_ROWS,
  TABLE_TYPES,
  WRITTEN_BY_SPARK,
} from "../../../scripts/oracle/files-data";
import { fixture } from "../../support/cli";
import { fileRig } from "./file-rig";

const SPARK = fixture("files/spark");
const bySpark = (name) =>
  `${SPARK}/${readdirSync(SPARK).find((file) => parse(file).name === name)}`;

test.each(WRITTEN_BY_SPARK.map((file) => [file[0], file]))(
  "Spark's %s is read",
  async (_, file) => {
    const [name, format, options, records] = file;
    const found = await fileRig().read(format, bySpark(name), { ...options, minPartitions: 3 });
    expect(spell(found)).toEqual(spell(records));
  },
);

describe("Parquet", () => {
  const roundTrip = async (records, saveOptions?, readOptions?) => {
    const rig = fileRig();
    await rig.save("parquet", "out", [records], saveOptions);
    return rig.read("parquet", "out", readOptions);
  };

  test.each(["none", "snappy", "gzip", "zstd"])(
    "nested values are kept, with %s",
    async (compression) => {
      expect(await roundTrip(TABLE_ROWS, { compression, types: TABLE_TYPES })).toEqual(TABLE_ROWS);
    },
  );

  test("unusual numbers, names and JSON are kept", async () => {
    const numbers = Array(50).fill([0, -0, NaN, Infinity]).flat();
    expect((await roundTrip(numbers)).map((row) => row.value)).toEqual(numbers);
    const rows = [
      { "a.b": 1, constructor: "c", any: { id: 2n ** 70n } },
      { "a.b": 2, any: [1, "x"] },
    ];
    expect(await roundTrip(rows, { types: { any: "json" } })).toEqual([
      rows[0],
      { ...rows[1], constructor: null },
    ]);
  });

  test("only the chosen columns are fetched", async () => {
    const rig = fileRig();
    const rows = Array.from({ length: 3000 }, (_, id) => ({
      before: `${id}`.repeat(200),
      id,
      after: `${id}`.repeat(200),
    }));
    await rig.save("parquet", "out", [rows], { compression: "none" });
    expect(await rig.read("parquet", "out", { columns: ["id"], minPartitions: 1 })).toEqual(
      rows.map(({ id }) => ({ id })),
    );
    expect(rig.counts.inputBytes).toBeLessThan(rig.bytes("out/part-00000").length / 20);
    await expect(rig.read("parquet", "out", { columns: ["ID"] })).rejects.toThrow(
      /no column "ID".*before, id/,
    );
  });

  test("a row group larger than the buffer is read in pieces, and only as far as needed", async () => {
    const writer = fileRig({ bufferBytes: 2 ** 30 });
    const rows = Array.from({ length: 6000 }, (_, id) => ({
      id,
      texts: [`${id}`.repeat(200), `${-id}`.repeat(200)],
    }));
    await writer.save("parquet", "out", [rows], { compression: "none" });
    const rig = fileRig({ bufferBytes: 100_000 });
    const plan = await rig.plan("parquet", writer.path("out"));
    for await (const batch of rig.batches(plan, 0)) if (batch.length > 0) break;
    expect(rig.counts.inputBytes).toBeLessThan(writer.bytes("out/part-00000").length / 4);
    expect(JSON.stringify(await rig.runRead(plan))).toBe(JSON.stringify([rows]));
  });

  test("options choose exact or convenient forms", async () => {
    const options = {
      columns: ["price", "wide", "at"],
      decimals: "string",
      timestamps: "nanoseconds",
    };
    const [row] = await fileRig().read("parquet", bySpark("parquet-snappy"), options);
    const at = BigInt(TABLE_ROWS[0].at.getTime()) * 1_000_000n;
    expect(row).toEqual({ price: "-12.34", wide: "123456789012.5000", at });
    expect(await roundTrip([5n], {}, { int64: "number" })).toEqual([{ value: 5 }]);
    await expect(roundTrip([2n ** 60n], {}, { int64: "number" })).rejects.toThrow(/would round/);
  });

  test("parts get one schema, though each saw only some of it", async () => {
    const rig = fileRig({ bufferBytes: 1000 });
    const early = Array(200).fill({ a: null, list: [] });
    await rig.save("parquet", "out", [[...early, { a: 1 }], [], [{ b: "x", list: [true] }]]);
    expect((await rig.read("parquet", "out")).slice(-3)).toEqual([
      { a: null, list: [], b: null },
      { a: 1, list: null, b: null },
      { a: null, list: [true], b: "x" },
    ]);
  });

  test.each([
    [[[{ a: 1 }, { a: "x" }]], {}, /record\.a holds both numbers and strings/],
    [[[{ a: [1] }], [{ a: ["x"] }]], {}, /holds both numbers and strings/],
    [[[{ a: 2n ** 63n }]], {}, /does not fit in 64 bits/],
    [[[{ a: 1.5 }]], { types: { a: "int32" } }, /1\.5, which is no Parquet int32/],
    [[[{ a: /x/ }]], {}, /cannot store/],
    [[[{ a: {} }]], {}, /no fields/],
    [[[{ a: new Date(NaN) }]], {}, /no Parquet timestamp/],
  ])(
    "what it cannot hold is an error, and leaves nothing: %#",
    async (partitions, options, message) => {
      const rig = fileRig();
      await expect(rig.save("parquet", "out", partitions, options)).rejects.toThrow(message);
      expect(rig.names("")).toEqual([]);
    },
  );

  test("a changed page fails its checksum", async () => {
    const bytes = readFileSync(bySpark("parquet-none"));
    bytes[100] ^= 1;
    await expect(fileRig().parse("parquet", bytes)).rejects.toThrow(
      /input is truncated or corrupt.*checksum/,
    );
  });
});

describe("SequenceFile", () => {
  test.each(["none", "deflate", "gzip", "zstd"])("pairs are kept, with %s", async (compression) => {
    const rig = fileRig();
    await rig.save("sequence", "out", [LONG_PAIRS, []], { compression });
    expect(await rig.read("sequence", "out")).toEqual(LONG_PAIRS);
  });

  test("one fraction makes every part hold doubles", async () => {
    const rig = fileRig();
    const partitions = [[["a", 1]], [...Array(150).fill(["b", 2]), ["c", 0.5]]];
    await rig.save("sequence", "out", partitions);
    expect(rig.text("out/part-00000")).toContain("DoubleWritable");
    expect(await rig.read("sequence", "out")).toEqual(partitions.flat());
  });

  test.each([
    [[["a"]], /needs \[key, value\] pairs/],
    [[[["a", { b: 1 }]]], /cannot hold the value/],
    [[[["a", 1]], [["b", null]]], /Some values are null/],
    [
      [
        [
          ["a", 1],
          [2, 1],
        ],
      ],
      /both strings and numbers/,
    ],
  ])("what it cannot hold is an error: %j", async (partitions, message) => {
    await expect(fileRig().save("sequence", "out", partitions)).rejects.toThrow(message);
  });

  test("an unknown class is named", async () => {
    const bytes = readFileSync(bySpark("sequence-text-int"))
      .toString("latin1")
      .replace("IntW", "OwnW");
    await expect(fileRig().parse("sequence", Buffer.from(bytes, "latin1"))).rejects.toThrow(
      /class .*OwnWritable/,
    );
  });
});

describe("object files", () => {
  class Point {
    constructor(public x: number) {}
    double() {
      return this.x * 2;
    }
  }
  const VALUES = [
    undefined,
    null,
    -0,
    NaN,
    2n ** 70n,
    "\ud800é",
    true,
    [1, [2]],
    { a: new Date(5) },
    /a/gi,
    new Map([[1, new Set(["x"])]]),
    Buffer.of(1, 2),
    Float32Array.of(1.5),
    new Point(2),
  ];

  test("a file of version 1 is read", async () => {
    const found = await fileRig().read("object", fixture("files/objects-v1"), {
      classes: { Point },
    });
    expect(found).toEqual(VALUES);
    expect(found.at(-1).double()).toBe(4);
  });

  test("a class that the job lacks is named, with the cure", async () => {
    await expect(fileRig().read("object", fixture("files/objects-v1"))).rejects.toThrow(
      /class Point.*classes: \{ Point \}/,
    );
  });

  test("two classes of one name stay apart within an app", async () => {
    const rig = fileRig();
    const Other = { Point: class {} }.Point;
    await rig.save("object", "out", [[new Point(1), new Other()]], { compression: "gzip" });
    expect((await rig.read("object", "out")).map((value) => value.constructor)).toEqual([
      Point,
      Other,
    ]);
  });

  test("a later version asks for an upgrade", async () => {
    const bytes = readFileSync(fixture("files/objects-v1"));
    bytes[9] = 2;
    await expect(fileRig().parse("object", bytes)).rejects.toThrow(/format 2. Upgrade/);
  });

  test("every truncation and every changed byte is an error", async () => {
    const rig = fileRig();
    await rig.save("object", "out", [[1, "two"]]);
    const bytes = rig.bytes("out/part-00000");
    for (let at = 0; at < bytes.length; at++) {
      const changed = Buffer.from(bytes);
      changed[at] ^= 0x40;
      for (const content of [bytes.subarray(0, at), changed]) {
        await expect(rig.parse("object", content, { splitBytes: 40 })).rejects.toThrow(/input is /);
      }
    }
  });
});

describe.each([
  ["parquet", "parquet-snappy"],
  ["sequence", "sequence-text-int"],
  ["sequence", "sequence-block-Default"],
  ["sequence", "sequence-block-Snappy"],
])("%s (%s)", (format, name) => {
  test("a truncated file is an error that names it", async () => {
    const bytes = readFileSync(bySpark(name));
    for (const size of [0, 2, 40, bytes.length - 11, bytes.length - 1]) {
      await expect(fileRig().parse(format, bytes.subarray(0, size))).rejects.toThrow(
        /input is truncated or corrupt/,
      );
    }
  });
});

test.each(["parquet", "sequence", "object"])(
  "%s refuses other formats, and a record over the limit",
  async (format) => {
    const rig = fileRig();
    await expect(rig.parse(format, "a,b\n1,2\n")).rejects.toThrow(/input is not an? /);
    for (const compression of ["none", "gzip"]) {
      await rig.save(format, compression, [[["a", "x".repeat(2 ** 22)]]], { compression });
      await expect(rig.read(format, compression, { maxRecordBytes: 1000 })).rejects.toThrow(
        /limit of 1000 bytes/,
      );
    }
  },
);
