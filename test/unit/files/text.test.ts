import { appendFileSync, readFileSync, rmSync } from "node:fs";
import { deflateSync, gzipSync } from "node:zlib";
import { compressorFor } from "../../../lambda/files/compression/compress";
import { fixture } from "../../support/cli";
import { fileRig, utf16 } from "./file-rig";

const latin1 = (text) => Buffer.from(text, "latin1");
const numbered = (count) => Array.from({ length: count }, (_, index) => `line ${index + 1}`);

describe("encodings", () => {
  test("lines that are not UTF-8 are read as Windows-1252, with one warning", async () => {
    const rig = fileRig();
    const bytes = Buffer.concat([
      latin1("caf\xe9 \x80\x93\x9f\n"),
      Buffer.from("naïve\n"),
      latin1("\xfc"),
    ]);
    expect(await rig.parse("text", bytes)).toEqual(["café €“Ÿ", "naïve", "ü"]);
    expect(rig.warnings()).toEqual([
      expect.stringMatching(/^2 line.*Windows-1252.*encoding option/),
    ]);
  });

  test("a stray byte does not garble the UTF-8 round it, nor a chance sequence Windows-1252", async () => {
    const stray = Buffer.concat([
      Buffer.from("Zoë "),
      latin1("\xe9\n"),
      Buffer.from("Мир"),
      latin1("\xa0\n"),
    ]);
    const bytes = Buffer.concat([stray, latin1("\x84gro\xdf\x93")]);
    expect(await fileRig().parse("text", bytes)).toEqual(["Zoë é", "Мир\u00a0", "„groß“"]);
  });

  test("a declared encoding makes invalid bytes an error that names the line and the option", async () => {
    const reading = fileRig().parse("text", latin1("ok\nok\ncaf\xe9\n"), { encoding: "utf8" });
    await expect(reading).rejects.toThrow(
      /input, line 3 \(byte 6\).*not valid utf-8.*encoding option/,
    );
  });

  test.each([
    ["windows-1251", [0xcc, 0xe8, 0xf0], "Мир"],
    ["shift_jis", [0x93, 0xfa, 0x96, 0x7b], "日本"],
    ["latin-1", [0xe9], "é"],
    ["utf-16be", [0x65, 0xe5], "日"],
  ])("the encoding option reads %s", async (encoding, bytes, text) => {
    expect(await fileRig().parse("text", Buffer.from(bytes), { encoding })).toEqual([text]);
  });

  test.each(["le", "be"])("UTF-16%s with no mark is detected", async (order) => {
    expect(await fileRig().parse("text", utf16("one\r\ntwo é", order))).toEqual(["one", "two é"]);
    expect(await fileRig().parse("text", utf16("Привет\nмир\n", order))).toEqual(["Привет", "мир"]);
  });

  test("NUL between fields is not taken for UTF-16", async () => {
    expect(await fileRig().parse("text", "abc\0def\nghi\0jkl\n")).toEqual(["abc\0def", "ghi\0jkl"]);
  });

  test("UTF-16 that is cut in mid-character is an error", async () => {
    const reading = fileRig().parse("text", utf16("\ufeffab\ncd").subarray(0, -1));
    await expect(reading).rejects.toThrow(/line 2.*not valid utf-16le/);
  });

  test.each([
    ["PK\x03\x04rest", /Excel workbook/],
    ["PAR1\x15\x04", /parquetFile/],
    ["\xfd7zXZ\0\0", /xz/],
  ])("a binary format is named, not read as text: %j", async (start, message) => {
    await expect(fileRig().parse("text", latin1(start))).rejects.toThrow(message);
  });
});

const text = `${numbered(30_000).join("\n")}\n`;

// The fixtures are `seq -f 'line %.0f' 30000`, through `bzip2 -1` (four blocks) and `zstd -19`.
describe.each([
  ["gz", gzipSync(text)],
  ["bz2", readFileSync(fixture("files/lines.bz2"))],
  ["zst", readFileSync(fixture("files/lines.zst"))],
])(".%s", (extension, bytes) => {
  const rig = fileRig();
  const name = `input.${extension}`;
  const whole = async (content, options?, as = name) =>
    (await rig.parse("text", content, options, as)).map((line) => `${line}\n`).join("");

  test("concatenated members are all read", async () => {
    expect((await whole(Buffer.concat([bytes, bytes]))) === text + text).toBe(true);
  });

  test("is recognised with no extension, however the file was split", async () => {
    expect((await whole(bytes, { splitBytes: 1000 }, "plain")) === text).toBe(true);
  });

  test("a truncated file is an error that names it", async () => {
    const twice = Buffer.concat([bytes, bytes]);
    const { length } = bytes;
    for (const size of [
      0,
      1,
      5,
      20,
      length >> 1,
      length - 5,
      length - 1,
      length + 1,
      length + 12,
    ]) {
      await expect(whole(twice.subarray(0, size))).rejects.toThrow(
        `${name} is truncated or corrupt`,
      );
    }
  });

  test("a changed byte is an error that names the file", async () => {
    for (const at of [0, 30, bytes.length >> 1, bytes.length - 20, bytes.length - 2]) {
      const changed = Buffer.from(bytes);
      changed[at] ^= 0x10;
      await expect(whole(changed)).rejects.toThrow(`${name} is truncated or corrupt`);
    }
  });

  test.each(["junk", "\0\0\0\0more"])("data after the end is an error: %j", async (extra) => {
    await expect(whole(Buffer.concat([bytes, Buffer.from(extra)]))).rejects.toThrow(/corrupt/);
  });
});

test("zero padding after gzip is allowed, and Hadoop's .deflate is read", async () => {
  const padded = Buffer.concat([gzipSync("a\n"), Buffer.alloc(2 ** 21)]);
  expect(await fileRig().parse("text", padded, {}, "a.gz")).toEqual(["a"]);
  expect(await fileRig().parse("text", deflateSync("a\nb"), {}, "a.deflate")).toEqual(["a", "b"]);
});

test("a gzip member that ends exactly where a read does is not the end of the file", async () => {
  const stored = (size) => gzipSync(Buffer.alloc(size, "abcdefg\n"), { level: 0 });
  const size = 2 ** 20 - (stored(2 ** 20 - 200).length - (2 ** 20 - 200));
  expect(stored(size).length).toBe(2 ** 20);
  const lines = await fileRig().parse(
    "text",
    Buffer.concat([stored(size), gzipSync("\nlast")]),
    {},
    "a.gz",
  );
  expect(lines.at(-1)).toBe("last");
});

test("a compression bomb is refused at the record limit, having read little of it", async () => {
  const rig = fileRig();
  const member = gzipSync(Buffer.alloc(2 ** 23, "x"));
  const bomb = Buffer.concat(Array(2000).fill(member));
  for (const format of ["csv", "json", "wholeText", "text"]) {
    rig.counts.inputBytes = 0;
    await expect(rig.parse(format, bomb, {}, "bomb.gz")).rejects.toThrow(/bomb.gz.*\d{8} bytes/);
  }
  expect(rig.counts.inputBytes).toBeLessThan(bomb.length / 2);
});

test("a split reads little past its end, and a reader that stops reads little more", async () => {
  const rig = fileRig();
  rig.put("big", Buffer.alloc(2 ** 24, "0123456789abcde\n"));
  const plan = await rig.plan("text", "big", 2);
  let lines = 0;
  for await (const batch of rig.batches(plan, 0)) lines += batch.length;
  expect(lines).toBe(2 ** 19 + 1);
  expect(rig.counts.inputBytes).toBeLessThan(2 ** 23 + 20_000);

  rig.counts.inputBytes = 0;
  for await (const batch of rig.batches(plan, 1)) if (batch.length > 0) break;
  expect(rig.counts.inputBytes).toBeLessThan(2 ** 21);
});

test.each([
  ["grows", (path) => appendFileSync(path, "more\n")],
  ["is deleted", (path) => rmSync(path)],
])("an input that %s after planning is an error", async (_, change) => {
  for (const content of ["a\nb\n", text]) {
    const rig = fileRig();
    rig.put("input", content);
    const plan = await rig.plan("text", "input");
    change(rig.path("input"));
    await expect(rig.runRead(plan)).rejects.toThrow(/input changed after the job listed it/);
  }
});

test("wholeTextFiles and binaryFiles give each file once, and refuse one over the limit", async () => {
  const rig = fileRig();
  rig.put("in/a", utf16("\ufeffé\r\nb"));
  rig.put("in/b.gz", gzipSync("zipped\n"));
  rig.put("in/c", "");
  const [a, b, c] = ["a", "b.gz", "c"].map((name) => rig.path(`in/${name}`));
  expect(await rig.read("wholeText", "in", 8)).toEqual([
    [a, "é\r\nb"],
    [b, "zipped\n"],
    [c, ""],
  ]);
  expect(await rig.read("binary", "in")).toEqual(
    [a, b, c].map((path) => [path, readFileSync(path)]),
  );
  for (const format of ["wholeText", "binary"]) {
    await expect(rig.read(format, "in", { maxRecordBytes: 4 })).rejects.toThrow(/in\/a is larger/);
  }
});

test("records that are not strings are written readably", async () => {
  const rig = fileRig();
  const records = [
    "a",
    1n,
    null,
    ["k", 2],
    { a: [1] },
    ["k", [1, 2]],
    new Date(0),
    new Map([["a", 1]]),
  ];
  await rig.save("text", "out", [records]);
  expect(rig.text("out/part-00000")).toBe(
    'a\n1\nnull\nk,2\n{"a":[1]}\n["k",[1,2]]\n1970-01-01T00:00:00.000Z\n{"a":1}\n',
  );
});

test.each([
  ["none", ""],
  ["gzip", ".gz"],
  ["zstd", ".zst"],
])("output with compression %s is read back, empty parts too", async (compression, extension) => {
  const rig = fileRig();
  const lines = [...numbered(120_000), "語".repeat(2 ** 20)];
  await rig.save("text", "out", [lines, []], { compression });
  expect(rig.names("out")).toEqual([
    "_SUCCESS",
    `part-00000${extension}`,
    `part-00001${extension}`,
  ]);
  expect((await rig.read("text", "out")).join() === lines.join()).toBe(true);
});

test("a changed byte in our own zstd output is found", async () => {
  const frame = Buffer.from((await compressorFor("zstd"))(Buffer.from("stored as it is\n")));
  frame[frame.indexOf("stored")] = "S".charCodeAt(0);
  await expect(fileRig().parse("text", frame, {}, "part.zst")).rejects.toThrow("part.zst");
});

test("a wrong option is an error that says what is allowed", async () => {
  const rig = fileRig();
  await expect(rig.parse("text", "", { minPartition: 2 })).rejects.toThrow(
    /no option "minPartition".*minPartitions/,
  );
  await expect(rig.parse("text", "", 0)).rejects.toThrow(/minPartitions.*whole number from 1/);
  await expect(rig.parse("text", "", { encoding: "klingon" })).rejects.toThrow(
    /name of an encoding/,
  );
  await expect(rig.save("text", "out", [], { compression: "lzo" })).rejects.toThrow(
    /"gzip" or "zstd"/,
  );
});
