import fc from "fast-check";
import { fileRig, utf16 } from "./file-rig";

const csv = (content, options?) => fileRig().parse("csv", content, options);
const column = async (cells, options?, separator = ";") => {
  const text = [`id${separator}x`, ...cells.map((cell) => `a${separator}${cell}`)].join("\n");
  return (await csv(text, { inferTypes: true, ...options })).map((row) => row.x);
};
const day = (text) => new Date(text);

const CLEAN = 'name,city,total\nZoë,"Paris, FR",12\nBob,,7\nAl,"a ""b""",3\n';
const ROWS = [
  { name: "Zoë", city: "Paris, FR", total: "12" },
  { name: "Bob", city: "", total: "7" },
  { name: "Al", city: 'a "b"', total: "3" },
];
const separatedBy = (separator) => CLEAN.replace(/,(?! )/g, separator);

describe("files as people and spreadsheets save them", () => {
  test.each([
    ["clean", CLEAN],
    ["a byte-order mark and CRLF", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
    ["CR, and no final break", CLEAN.trim().replaceAll("\n", "\r")],
    ["Excel's Unicode text", utf16(`\ufeff${separatedBy("\t")}`)],
    ["Windows-1252", Buffer.from(CLEAN, "latin1")],
    ["semicolons", separatedBy(";")],
    [
      "every field quoted",
      'name,city,total\nZoë,Paris~ FR,12\nBob,,7\nAl,a ""b"",3'
        .replace(/[^,\n]+/g, '"$&"')
        .replace("~", ","),
    ],
    ["a space after each separator", separatedBy(", ")],
    ["a space before each unquoted field", CLEAN.replace(/,(?=\w)/g, ", ")],
    ["group names above the header", `Person,,\n${CLEAN}`],
    ["bars", separatedBy("|")],
    ["a sep= line", `sep=^\r\n${separatedBy("^")}`],
    ["a title", `Sales report\n${CLEAN}`],
    ["a title with a comma, and a gap", `Sales, March 2024\n\n${CLEAN}`],
    ["a title with a comma, above semicolons", `Sales, March\n${separatedBy(";")}`],
    ["a padded title and caption", `Sales report,,\nExported,2024-03-01,\n,,\n${CLEAN}`],
    ["empty rows", `\n,,\n${CLEAN.replace("Bob", "\n , ,\nBob")},,\n\n`],
    ["spaces round headers", CLEAN.replace("name,city,total", ' name , "city" ,total\u00a0')],
    ["a separator ending each line", CLEAN.replaceAll("\n", ",\n")],
    ["a separator ending each row but the header", CLEAN.replace(/(\d)\n/g, "$1,\n")],
  ])("%s", async (_, content) => {
    expect(await csv(content)).toEqual(ROWS);
    expect(await csv(content, { splitBytes: 9 })).toEqual(ROWS);
  });

  test("a title is reported, and skipLines overrides the guess", async () => {
    const rig = fileRig();
    await rig.parse("csv", `Sales report\n${CLEAN}`);
    expect(rig.warnings()).toEqual([expect.stringMatching(/Sales report.*title.*skipLines/)]);
    expect(await csv(`a,b,"c\n${CLEAN}`, { skipLines: 1 })).toEqual(ROWS);
  });

  test.each([
    ["a,a,,a_2, \n1,2,3,4,5", [{ a: "1", a_3: "2", _c2: "3", a_2: "4", _c4: "5" }]],
    [
      ",x\n0,a\n1,b",
      [
        { _c0: "0", x: "a" },
        { _c0: "1", x: "b" },
      ],
    ],
    [
      "name,\nAl,Rome\nBo,Oslo",
      [
        { name: "Al", _c1: "Rome" },
        { name: "Bo", _c1: "Oslo" },
      ],
    ],
    [
      "a,b,\nx,y,z\np,q,r",
      [
        { a: "x", b: "y", _c2: "z" },
        { a: "p", b: "q", _c2: "r" },
      ],
    ],
    [
      "a,b\n\nx,y\np,q",
      [
        { a: "x", b: "y" },
        { a: "p", b: "q" },
      ],
    ],
    ["price\n1,5\n2,25", [{ price: "1,5" }, { price: "2,25" }]],
    ["note\nx;y\nplain\nmore", [{ note: "x;y" }, { note: "plain" }, { note: "more" }]],
    ['size,n\n5" pipe, 2', [{ size: '5" pipe', n: " 2" }]],
    ["a,b\n", []],
    ["", []],
  ])("the header of %j is its first row", async (content, rows) => {
    expect(await csv(content)).toEqual(rows);
  });

  test("a column named __proto__ is an ordinary property", async () => {
    const [row] = await csv("__proto__,b\n1,2");
    expect(Object.entries(row)).toEqual([
      ["__proto__", "1"],
      ["b", "2"],
    ]);
  });

  test("options name the columns and the dialect", async () => {
    expect(await csv("1,2", { header: false })).toEqual([{ _c0: "1", _c1: "2" }]);
    expect(await csv("1 2", { header: false, columns: ["a", "b"], separator: " " })).toEqual([
      { a: "1", b: "2" },
    ]);
    expect(await csv('a\tb\n"x\ty"z', { quote: "" })).toEqual([{ a: '"x', b: 'y"z' }]);
    expect(await csv('a,b\n"x \\"y\\" \\\\",c:\\d', { backslashEscapes: true })).toEqual([
      { a: 'x "y" \\', b: "c:\\d" },
    ]);
    expect(await csv("a,b\n1", { raggedRows: true })).toEqual([{ a: "1", b: "" }]);
  });

  test("a header longer than the first sample is read", async () => {
    const names = Array.from({ length: 9000 }, (_, index) => `column${index}`);
    const [row] = await csv(`${names}\n${names.map((_, index) => index)}`);
    expect(row.column8999).toBe("8999");
  });
});

describe("types", () => {
  test.each([
    [
      ["1", "-2.5", "", "1e3"],
      [1, -2.5, null, 1000],
    ],
    [
      ["TRUE", "false"],
      [true, false],
    ],
    [
      ["007", "12"],
      ["007", "12"],
    ],
    [
      ["12345678901234567890", "1"],
      ["12345678901234567890", "1"],
    ],
    [
      ["+4915112345678", "1"],
      ["+4915112345678", "1"],
    ],
    [["192.168.100.200"], ["192.168.100.200"]],
    [
      ["1.2.10", "1.3.11"],
      ["1.2.10", "1.3.11"],
    ],
    [
      ["1,5", "1.234", "1.234.567,25"],
      [1.5, 1234, 1234567.25],
    ],
    [
      ["1,234.5", "1,234", " 7 "],
      [1234.5, 1234, 7],
    ],
    [
      ["1\u00a0234,5", "−3"],
      [1234.5, -3],
    ],
    [
      ["(1.5)", "2.5-", "１２．５"],
      [-1.5, -2.5, 12.5],
    ],
    [
      ["1", "N/A"],
      ["1", "N/A"],
    ],
    [
      ["", ""],
      ["", ""],
    ],
    [
      ["2024-03-01", "2024/3/2 10:30"],
      [day("2024-03-01"), day("2024-03-02T10:30Z")],
    ],
    [["2024-03-01T10:00:00.5+02:00"], [day("2024-03-01T08:00:00.500Z")]],
    [
      ["01/02/2024", "13/02/2024"],
      [day("2024-02-01"), day("2024-02-13")],
    ],
    [
      ["1/2/24", "1/13/2024 12:05 AM"],
      [day("2024-01-02"), day("2024-01-13T00:05Z")],
    ],
    [["01.02.2024"], [day("2024-02-01")]],
    [
      ["5-Jan-24", "March 3rd, 2024", "Mon, 04 Mar 2024 10:00:00 GMT"],
      [day("2024-01-05"), day("2024-03-03"), day("2024-03-04T10:00Z")],
    ],
    [["2024-02-30"], ["2024-02-30"]],
  ])("%j", async (cells, values) => {
    expect(await column(cells)).toEqual(values);
    expect(await column(cells, { splitBytes: 5 })).toEqual(values);
  });

  test("an ambiguity is named, cannot be skipped, and is settled by an option", async () => {
    await expect(column(["01/02/2024"], { onError: "skip" })).rejects.toThrow(
      /line 2.*01\/02\/2024.*ambiguous.*dateOrder/,
    );
    await expect(column(["5", "1.234"])).rejects.toThrow(/line 3.*1\.234 or 1234.*decimal/);
    await expect(column(['"1,234"'], {}, ",")).rejects.toThrow(/1234 or 1\.234/);
    expect(await column(["01/02/2024"], { dateOrder: "mdy" })).toEqual([day("2024-01-02")]);
    expect(await column(["1.234"], { decimal: "," })).toEqual([1234]);
    expect(await column(["1.234"], {}, ",")).toEqual([1.234]);
  });

  test("a column of values that stays text is explained, unless it is one of ids", async () => {
    const rig = fileRig();
    const text =
      "n,price,zip,name,day\n1,$5,12345,a,13/01/2024\n2,$6,54321,b,01/13/2024\nTotal,$11,01234,7,";
    await rig.parse("csv", text, { inferTypes: true });
    expect(
      rig.warnings().map((warning) => /column '(\w+)'.*because of '(.*)'/.exec(warning).slice(1)),
    ).toEqual([
      ["n", "Total"],
      ["price", "$5"],
      ["day", "01/13/2024"],
    ]);
  });

  test("a row of group names above the header is a title, and a quoted table of numbers is a table", async () => {
    expect(await csv("Who,,What,\na,b,c,d\nx,y,1,2")).toEqual([{ a: "x", b: "y", c: "1", d: "2" }]);
    expect(await csv('"a","b"\n"1","2"')).toEqual([{ a: "1", b: "2" }]);
  });

  test("another column settles an ambiguity", async () => {
    expect(await csv("a;b\n1.234;2,5", { inferTypes: true })).toEqual([{ a: 1234, b: 2.5 }]);
  });

  test("the last row of the last file counts, and each file keeps its own spelling", async () => {
    const rig = fileRig();
    rig.put("in/a", "zip,price\n12345,1.5");
    rig.put("in/b", `zip;price\n${"54321;2,5\n".repeat(20_000)}01234;3`);
    const rows = await rig.read("csv", "in", { inferTypes: true, splitBytes: 50_000 });
    expect([rows[0], rows[1], rows.at(-1)]).toEqual([
      { zip: "12345", price: 1.5 },
      { zip: "54321", price: 2.5 },
      { zip: "01234", price: 3 },
    ]);
  });

  test("a schema converts the columns that it names, with no extra job", async () => {
    const rig = fileRig();
    const schema = {
      n: "number",
      i: "integer",
      id: "bigint",
      ok: "boolean",
      on: "date",
      tags: (cell) => cell.split("/"),
    };
    const text =
      "n;i;id;ok;on;tags;rest\n1,5;007;12345678901234567890;Yes;13/02/2024;a/b;1\nNA;;;;;;";
    expect(await rig.parse("csv", text, { schema, nullValues: ["NA"] })).toEqual([
      {
        n: 1.5,
        i: 7,
        id: 12345678901234567890n,
        ok: true,
        on: day("2024-02-13"),
        tags: ["a", "b"],
        rest: "1",
      },
      { n: null, i: null, id: null, ok: null, on: null, tags: [""], rest: "" },
    ]);
    expect(rig.counts.jobs).toBe(1);
  });

  test("what a schema cannot convert is an error", async () => {
    await expect(csv("a\n1\nx", { schema: { a: "number" } })).rejects.toThrow(
      /line 3.*x.* is no number/,
    );
    await expect(csv("a\n9007199254740993", { schema: { a: "number" } })).rejects.toThrow(
      /double can hold/,
    );
    await expect(csv("a\n1", { schema: { b: "number" } })).rejects.toThrow(/names the column "b"/);
  });
});

describe("malformed rows", () => {
  const BAD = 'a,b\n1,2\n"two\nlines",2\n3\n4,5,6\n"x"y,1\n7,8\n';

  test("fail with the file, line and byte", async () => {
    await expect(csv(BAD, { splitBytes: 7 })).rejects.toThrow(
      /input, line 5 \(byte 22\): it has 1 field/,
    );
    await expect(csv('a,b\n"say \\"hi\\"",1')).rejects.toThrow(/backslashEscapes/);
  });

  test("are counted once when skipped", async () => {
    const rig = fileRig();
    const rows = await rig.parse("csv", BAD, { onError: "skip", inferTypes: true, splitBytes: 7 });
    expect(rows.map((row) => row.b)).toEqual([2, 2, 8]);
    expect(rig.warnings().at(-1)).toMatch(/^Skipped 3 malformed.*line 5/);
  });

  test("a quote that is never closed cannot swallow the file", async () => {
    const text = `a,b\n1,"2\n${"3,4\n".repeat(100)}`;
    await expect(csv(text, { onError: "skip" })).rejects.toThrow(/line 2.*never closed/);
    await expect(csv(text, { maxRecordBytes: 50 })).rejects.toThrow(/line 2.*limit of 50 bytes/);
    expect(await csv(text, { onError: "skip", multiline: false })).toHaveLength(100);
  });
});

describe("saving", () => {
  const saved = async (records, options?) => {
    const rig = fileRig();
    await rig.save("csv", "out", [records], options);
    return { text: rig.text("out/part-00000"), warnings: rig.warnings() };
  };

  test("formulas stay text, and numbers are untouched", async () => {
    const cells = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =A1", "-5", "+1.5e3", -5, -5n, "-", "a=b"];
    const { text, warnings } = await saved(cells.map((cell) => ({ "=h": cell })));
    expect(text).toBe("'=h\n'=1+1\n'+A1\n'-2+3\n'@SUM(A1)\n' =A1\n-5\n+1.5e3\n-5\n-5\n-\na=b\n");
    expect(warnings).toEqual([expect.stringMatching(/Escaped 6 cells.*raw: true/)]);
    expect(await saved([{ h: "=1+1" }], { raw: true })).toEqual({
      text: "h\n=1+1\n",
      warnings: [],
    });
  });

  test("values, arrays and options", async () => {
    const row = { a: null, b: new Date(0), c: [1, "x"], d: Buffer.from("hi"), e: "" };
    expect((await saved([row])).text).toBe(
      'a,b,c,d,e\n,1970-01-01T00:00:00.000Z,"[1,""x""]",aGk=,""\n',
    );
    expect((await saved([["k", 1]])).text).toBe("_1,_2\nk,1\n");
    expect((await saved([["k", 1]], { header: false, separator: "\t" })).text).toBe("k\t1\n");
    expect((await saved([["k", 1], { n: 2, z: 0 }], { columns: ["w", "n"], bom: true })).text).toBe(
      "\ufeffw,n\nk,1\n,2\n",
    );
    await expect(saved([[1, 2, 3]], { columns: ["a"] })).rejects.toThrow(/one cell for each/);
  });

  test("all parts get every column, at the cost of a second run only if records differ", async () => {
    const rig = fileRig();
    await rig.save("csv", "same", [[{ a: 1 }], [], [{ a: 2 }]]);
    expect(rig.counts.jobs).toBe(1);
    await rig.save("csv", "out", [[...Array(150).fill({ a: 1 }), { b: 2 }], [{ constructor: 3 }]]);
    expect(rig.counts.jobs).toBe(3);
    expect(rig.text("out/part-00000")).toBe(`a,b,constructor\n${"1,,\n".repeat(150)},2,\n`);
    expect(rig.text("out/part-00001")).toBe("a,b,constructor\n,,3\n");
    expect(rig.warnings()).toEqual([expect.stringContaining("columns option")]);
  });

  test("any strings are read back as they were saved", async () => {
    const rig = fileRig();
    const cell = fc.string({ unit: fc.constantFrom(...'a1é ,;|\t"\r\n=\\'), maxLength: 4 });
    const rows = fc.oneof(
      fc.array(fc.record({ a: cell })),
      fc.array(fc.record({ a: cell, b: cell, c: cell })),
    );
    const property = fc.asyncProperty(rows, async (rows) => {
      await rig.save("csv", "out", [rows], { raw: true, overwrite: true });
      expect(await rig.read("csv", "out")).toEqual(rows);
    });
    await fc.assert(property, { seed: 4, numRuns: 150 });
  });
});
