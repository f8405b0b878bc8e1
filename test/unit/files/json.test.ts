import { fileRig, utf16 } from "./file-rig";

const json = (content, options?, name?) => fileRig().parse("json", content, options, name);
const VALUES = [{ a: "é,]" }, { a: [1, { b: null }] }];
const LINES = VALUES.map((value) => `${JSON.stringify(value)}\n`).join("");

test.each([
  ["lines", LINES],
  ["a mark, CRLF and blank lines", `\ufeff\r\n${LINES.replaceAll("\n", " \r\n\r\n")}`],
  ["files with marks, joined", `\ufeff${LINES.replace("\n", "\n\ufeff")}`],
  ["an array in UTF-16", utf16(`\ufeff${JSON.stringify(VALUES, null, "\t")}`)],
  ["an array in Windows-1252", Buffer.from(JSON.stringify(VALUES), "latin1")],
  ["an array with an element on each line", `[${LINES.trim().replace("\n", ",\n")}]\n`],
])("%s", async (_, content) => {
  expect(await json(content)).toEqual(VALUES);
});

test("lines of arrays are records, even a lone one in a part file", async () => {
  expect(await json('["a",1]\n["b",2]')).toEqual([
    ["a", 1],
    ["b", 2],
  ]);
  expect(await json('["a",1]\n')).toEqual(["a", 1]);
  expect(await json('["a",1]\n', {}, "part-00000")).toEqual([["a", 1]]);
  expect(await json('["a",1]\n', { layout: "lines" })).toEqual([["a", 1]]);
  expect(await json(" [ ] ")).toEqual([]);
});

test("an object over several lines is one record, but a first line that is cut short is malformed", async () => {
  expect(await json('{"items": [\n  {"a": 1}\n]}\n')).toEqual([{ items: [{ a: 1 }] }]);
  expect(await json('{"a": 1,\n{"a": 2}\n', { onError: "skip" })).toEqual([{ a: 2 }]);
});

test("an array on one line may be far larger than the record limit", async () => {
  const values = Array.from({ length: 20_000 }, (_, id) => ({ id, text: 'a,"b\\' }));
  const found = await json(JSON.stringify(values), { maxRecordBytes: 1000 });
  expect(JSON.stringify(found)).toBe(JSON.stringify(values));
  await expect(json(`[[${"1,".repeat(999)}1]]`, { maxRecordBytes: 1000 })).rejects.toThrow(
    /limit of 1000/,
  );
});

test("long integers are exact", async () => {
  const line =
    '{"id":9007199254740993,"n":[-12345678901234567890,1e20,0.12345678901234567],"s":"\\" 12345678901234567890"}';
  const value = {
    id: 9007199254740993n,
    n: [-12345678901234567890n, 1e20, 0.12345678901234566],
    s: '" 12345678901234567890',
  };
  expect(await json(line)).toEqual([value]);
  expect(await json(`[${line}]`)).toEqual([value]);
});

test.each([
  ['{"a":1}\n{"a":\n{"a":3}\n', /input, line 2 \(byte 8\): it is not JSON/],
  ['[{"a":1},\n {a:2},\n{"a":3}]', /input, line 2 \(byte 11\): value 2: it is not JSON/],
])(
  "a malformed record fails with its place, or is skipped and counted: %j",
  async (content, message) => {
    await expect(json(content)).rejects.toThrow(message);
    const rig = fileRig();
    expect(await rig.parse("json", content, { onError: "skip" })).toEqual([{ a: 1 }, { a: 3 }]);
    expect(rig.warnings()).toEqual([expect.stringMatching(/^Skipped 1 malformed.*line 2/)]);
  },
);

test("far into a file, the place is a byte offset", async () => {
  const line = `"${"x".repeat(1021)}"\n`;
  await expect(json(`${line.repeat(17 * 1024)}oops`)).rejects.toThrow(
    `input, byte ${17 * 2 ** 20}: it is not JSON`,
  );
});

test.each(["[", "[1,", '[1,{"a":"', '{\n"a": 1,'])(
  "the truncated %j is never a short result",
  async (content) => {
    await expect(json(content, { onError: "skip" })).rejects.toThrow(/input is truncated/);
  },
);

test("text after the array is an error", async () => {
  await expect(json("[\n1]\n[2]")).rejects.toThrow(/outside the top-level JSON array.*line 3/);
});

test("nesting is limited, and brackets in strings do not count", async () => {
  const nested = (depth) => `{"a":${"[".repeat(depth - 1)}${"]".repeat(depth - 1)}}`;
  for (const wrap of [(text) => text, (text) => `[${text}]`]) {
    expect(await json(wrap(nested(500)))).toHaveLength(1);
    await expect(json(wrap(nested(501)))).rejects.toThrow(/line 1.*more than 500 levels.*maxDepth/);
    expect(await json(wrap(nested(501)), { maxDepth: 501 })).toHaveLength(1);
    expect(await json(wrap(`"${"[".repeat(600)}"`))).toHaveLength(1);
  }
});

test("saving drops no data", async () => {
  const rig = fileRig();
  const record = {
    id: 2n ** 70n,
    nan: NaN,
    at: new Date(0),
    set: new Set([1]),
    map: new Map([[1, "a"]]),
    bytes: Buffer.from("hi"),
    none: undefined,
  };
  await rig.save("json", "out", [[record, undefined, "a\nb"]]);
  expect(rig.text("out/part-00000")).toBe(
    '{"id":1180591620717411303424,"nan":"NaN","at":"1970-01-01T00:00:00.000Z","set":[1],"map":[[1,"a"]],"bytes":"aGk="}\nnull\n"a\\nb"\n',
  );
  const cycle = {};
  cycle.self = cycle;
  await expect(rig.save("json", "cycle", [[cycle]])).rejects.toThrow(/contains itself/);
  await expect(rig.save("json", "code", [[{ f() {} }]])).rejects.toThrow(/cannot be written/);
});
