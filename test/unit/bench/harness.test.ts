import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { JOBS } from "../../../scripts/bench/catalogue";
import { digestOf, disagreement } from "../../../scripts/bench/digest";
import { prepareInput } from "../../../scripts/bench/inputs";
import { measure, twoCores } from "../../../scripts/bench/measure";
import { disagreements } from "../../../scripts/bench/results";
import { Summary } from "../../../scripts/bench/summary";
import { RECORDS } from "../../../scripts/bench/tables";
import { tempFolder } from "../../support/cli";

const digest = (comparison, ...parts) =>
  digestOf(
    parts.map((part) => Buffer.from(part)),
    comparison,
  );

test.each([
  ["lines", "a\nb\nc\n", ["c\n", "", "b\na"], undefined],
  ["lines", "a\nb\n", ["a\n"], "it has 1 lines, not 2"],
  ["lines", "a\t1\nb\t2\n", ["a\t2\nb\t1\n"], "its lines differ"],
  ["lines", "", [""], "it is empty"],
  ["sorted", "a\nb\nc\n", ["a\n", "b\nc\n"], undefined],
  ["sorted", "a\nb\nc\n", ["b\nc\n", "a\n"], "it is not sorted"],
  ["numbers", "1\t0.3\n2\t1e-4\n", ["2\t1.0E-4\n1\t0.30000000000000004\n"], undefined],
  ["numbers", "1\t0.3\n2\t0.4\n", ["1\t0.4\n2\t0.3\n"], "its numbers differ"],
  ["numbers", "1\t0.3\n", ["1\tNaN\n"], "its numbers differ"],
])("outputs compared as %s: %j against %j", (comparison, reference, parts, verdict) => {
  expect(disagreement(digest(comparison, ...parts), digest(comparison, reference))).toBe(verdict);
});

test("a disagreement names Kindling rather than the peers that agree", () => {
  const run = (system, text) => ({ job: "join", system, digest: digest("lines", text) });
  expect(disagreements([run("kindling", "x"), run("spark", "a"), run("node", "a")])).toEqual([
    "join on kindling disagrees with spark: its lines differ.",
  ]);
});

test("a seed decides the input", () => {
  jest.spyOn(console, "error").mockImplementation(() => undefined);
  const make = (seed) => prepareInput(RECORDS, { folder: tempFolder(), seed, scale: 0.0001 });
  const [first, again, other] = [make(1), make(1), make(2)];
  expect(readFileSync(first).length).toBe(RECORDS.rows * 0.0001 * 100);
  expect(readFileSync(again)).toEqual(readFileSync(first));
  expect(readFileSync(other)).not.toEqual(readFileSync(first));
  expect(basename(other)).not.toBe(basename(first));
});

describe("the summary", () => {
  const runs = (job, system, ...walls) =>
    walls.map((wall) => ({ job, system, wallSeconds: wall, workWallSeconds: wall, peakBytes: 1 }));
  const large = JOBS.slice(0, 6).map((job) => job.name);
  const results = [
    ...large.flatMap((job) => runs(job, "kindling", 9, 1, 2)),
    ...large.flatMap((job, index) => runs(job, "spark", [1, 16, 4, 4, 4, 4][index])),
    ...runs("word-count", "pyspark", 100),
    ...runs("word-count", "node", 3, 5),
    ...runs("empty-tasks", "kindling", 1),
    ...runs("empty-tasks", "spark", 4),
  ];
  const text = new Summary(results).toMarkdown().replace(/ +/g, " ");

  test.each([
    "| word-count | 2.00 | 1.00 | 100.0 | 4.00 | 0.50× | 50.00× | 2.00× |",
    "| speed against JVM Spark, geometric mean | at least 1.5× | 2.00× | met |",
    "| speed against JVM Spark, worst job | at least 1× | 0.50× | missed |",
    "| speed against PySpark, geometric mean | at least 4× | – | not measured |",
    "| word-count: share of one thread's wall time | at most 0.75 | 0.500 | met |",
    "| time per empty task on warm workers | under JVM Spark's 2.00 ms | 0.50 ms | met |",
  ])("has %s", (row) => expect(text).toContain(row));
});

(process.platform === "linux" ? describe : describe.skip)("measuring", () => {
  const run = (script) =>
    measure({
      command: [process.execPath, "-e", script],
      env: {},
      cwd: tempFolder(),
      cores: twoCores(),
    });

  test("counts the CPU time and memory of a child process", async () => {
    const child = `
      const held = Buffer.alloc(200 * 2 ** 20, 1);
      while (process.cpuUsage().user < 300_000);
      console.log("@finished");
      setTimeout(() => held, 500);`;
    const { measurement } = await run(`
      console.log("@started");
      child_process.spawn(process.execPath, ["-e", ${JSON.stringify(child)}], { stdio: "inherit" });`);
    expect(measurement.peakBytes).toBeGreaterThan(200 * 2 ** 20);
    expect(measurement.cpuSeconds).toBeGreaterThanOrEqual(0.29);
    expect(measurement.workWallSeconds).toBeLessThan(measurement.wallSeconds);
  });

  test("a job that fails gives no figure", async () => {
    await expect(
      run(`console.log("@started\\n@finished"); throw new Error("boom")`),
    ).rejects.toThrow(/boom/);
  });
});
