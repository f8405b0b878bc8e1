import { mkdirSync, symlinkSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { fileRig } from "./file-rig";

const NAMES = [
  "logs/a.txt",
  "logs/b.log",
  "logs/2024/01/c.txt",
  "logs/2024/02/d.txt",
  "logs/_day=1/e.txt",
  "logs/_SUCCESS",
  "logs/.a.txt.crc",
  "logs/_temporary/0/x.txt",
  "logs/2024_$folder$",
  "logs2/f.txt",
  "odd/a b+c%20é語.txt",
  "odd/x[1].txt",
  "odd/x1.txt",
  "odd/a,b.txt",
  "odd/*.txt",
  "odd/copy (1)/g.txt",
  "odd/set [2]/h.txt",
];

describe("paths", () => {
  const rig = fileRig();
  for (const name of NAMES) rig.put(name, name);
  const at = rig.folder;

  test.each([
    ["logs/a.txt", ["logs/a.txt"]],
    [
      "logs/",
      ["logs/2024/01/c.txt", "logs/2024/02/d.txt", "logs/_day=1/e.txt", "logs/a.txt", "logs/b.log"],
    ],
    ["logs/*.txt", ["logs/a.txt"]],
    ["logs*/?.txt", ["logs/a.txt", "logs2/f.txt"]],
    ["logs/2024/0[2-9]", ["logs/2024/02/d.txt"]],
    ["logs/2024/0[!2]/*", ["logs/2024/01/c.txt"]],
    ["logs/2024/{01..02}/*.txt", ["logs/2024/01/c.txt", "logs/2024/02/d.txt"]],
    ["{logs2,logs/2024/01}/*", ["logs/2024/01/c.txt", "logs2/f.txt"]],
    ["logs/**/[cdx].txt", ["logs/2024/01/c.txt", "logs/2024/02/d.txt"]],
    ["logs/_SUCCESS", ["logs/_SUCCESS"]],
    [`logs2, ${at}/logs/*.{log,txt}`, ["logs2/f.txt", "logs/a.txt", "logs/b.log"]],
    [
      ["logs2", "logs/a.txt", "logs2"],
      ["logs2/f.txt", "logs/a.txt", "logs2/f.txt"],
    ],
    ["odd/a b+c%20é語.txt", ["odd/a b+c%20é語.txt"]],
    ["odd/a b+c%*", ["odd/a b+c%20é語.txt"]],
    [`file://${at}/odd/a b+c%20é語.txt`, ["odd/a b+c%20é語.txt"]],
    [pathToFileURL(`${at}/odd/a b+c%20é語.txt`).href, ["odd/a b+c%20é語.txt"]],
    ["odd/x[1].txt", ["odd/x[1].txt"]],
    ["odd/a,b.txt", ["odd/a,b.txt"]],
    ["odd/*.txt", ["odd/*.txt"]],
    ["odd/c* (1)/*", ["odd/copy (1)/g.txt"]],
    ["odd/set [2]/*.txt", ["odd/set [2]/h.txt"]],
  ])("%j", async (paths, expected) => {
    expect(await rig.read("text", paths)).toEqual(expected);
  });

  test.each([
    ["logs/*.csv", "logs/*.csv"],
    ["log", "log"],
    [`logs2,${at}/gone`, "gone"],
    [["logs2", "gone"], "gone"],
  ])("no match for %j is an error that names it", async (paths, name) => {
    await expect(rig.read("text", paths)).rejects.toThrow(
      `No file or folder matches ${at}/${name}.`,
    );
  });

  test("other schemes and empty lists are refused", async () => {
    await expect(rig.read("text", "hdfs://node/a")).rejects.toThrow(/s3a:\/\/BUCKET/);
    await expect(rig.read("text", [])).rejects.toThrow(/Expected a path/);
  });

  test("a folder with no data gives an empty RDD and a warning", async () => {
    mkdirSync(rig.path("empty"));
    expect(await rig.read("csv", "empty", { inferTypes: true })).toEqual([]);
    expect(rig.warnings()).toEqual([expect.stringContaining("empty holds no files")]);
  });

  test("links are followed, but not round in circles, and a broken one is an error", async () => {
    rig.put("linked/own", "own");
    symlinkSync(rig.path("logs2"), rig.path("linked/other"));
    symlinkSync(rig.path("linked"), rig.path("linked/loop"));
    expect(await rig.read("text", "linked")).toEqual(["logs2/f.txt", "own"]);
    symlinkSync(rig.path("nowhere"), rig.path("linked/broken"));
    await expect(rig.read("text", "linked")).rejects.toThrow(/broken is a link to nothing/);
  });
});

describe("partitions", () => {
  test("counts are Hadoop's for one file", async () => {
    const rig = fileRig();
    rig.put("input", "x".repeat(1000));
    const count = async (options) => (await rig.plan("text", "input", options)).partitions.length;
    const options = [undefined, 1, 3, 40, { splitBytes: 95 }];
    expect(await Promise.all(options.map(count))).toEqual([2, 1, 3, 40, 11]);
  });

  test("10,000 tiny files make a few tasks, and a few uploads and fetches", async () => {
    const rig = fileRig({ tasksShareDisk: false });
    const lines = Array.from({ length: 10_000 }, (_, index) => String(index).padStart(5, "0"));
    for (const line of lines) rig.put(`many/${line}`, line);
    const plan = await rig.plan("text", "many");
    expect(plan.partitions.length).toBe(5);
    expect(rig.stores.requests.writes).toBe(1);
    const { reads } = rig.stores.requests;
    expect((await rig.runRead(plan)).flat()).toEqual(lines);
    expect(rig.stores.requests.reads - reads).toBe(5);

    expect((await rig.plan("text", "many", 50)).partitions.length).toBe(50);
    expect(rig.stores.requests.writes).toBe(1);
  });
});
