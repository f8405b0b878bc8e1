import { existsSync } from "node:fs";
import { runCases } from "../../support/cases";
import { fixture } from "../../support/cli";
import { jobsOn } from "../../support/job-report";

const cases = runCases(
  { file: fixture("api/lineage.ts") },
  { flags: ["--report", "report.json", "--work-dir", "work"] },
);

describe("checkpoint", () => {
  test("is written by the next action, which computes the RDD only once", () => {
    expect(cases.value("checkpoint")).toMatchObject({
      before: [false, null, 1],
      after: [true, 0, 4],
    });
  });

  test("keeps every partition, so the partitioner still holds", () => {
    const { parts, found } = cases.value("checkpoint");
    expect(parts).toEqual([[[0, 0]], [[1, 1]], [[2, 2]], [[3, 3]], []]);
    expect(found).toEqual([3]);
  });

  test("cuts the lineage, which lets the old shuffle be deleted", () => {
    expect(jobsOn(cases.run, "checkpoint")).toEqual([{ shuffles: 0, skipped: 0, tasks: 1 }]);
    expect(cases.value("checkpoint").shuffles).toBe(0);
  });

  test("is an object file that outlives the run", () => {
    expect(cases.value("checkpoint").read).toBe(4);
    expect(existsSync(`${cases.value("checkpoint").file}/_SUCCESS`)).toBe(true);
  });
});

test("cached blocks appear in the store at an action, and unpersist deletes them", () => {
  expect(cases.value("unpersist")).toEqual([0, 2, 0, "NONE"]);
});

test("every storage level but NONE computes a partition once", () => {
  const { NONE, ...others } = cases.value("levels");
  expect(NONE).toBe(2);
  expect(Object.values(others)).toEqual(Array(13).fill(1));
});

test("a broadcast is stored once, when first used, and decoded once per worker", () => {
  expect(cases.value("broadcast")).toEqual({ unused: 0, used: 1, perWorker: 1, destroyed: 0 });
});

test("a stage's captures hold none of another stage's data", () => {
  expect(cases.value("capturePerStage")).toEqual([1, 2]);
});

test("sortByKey sorts in balanced ranges, and lookup then reads one of them", () => {
  const { sizes, ...rest } = cases.value("sort");
  expect(rest).toEqual({ ordered: true, found: [1], isRange: true });
  for (const size of sizes) expect(Math.abs(size - 10_000)).toBeLessThan(1000);
  expect(jobsOn(cases.run, "sort").map(({ tasks }) => tasks)).toEqual([8, 1]);
});

test("ranges are balanced when one input partition holds everything", () => {
  for (const size of cases.value("lopsidedSort")) expect(Math.abs(size - 5000)).toBeLessThan(1200);
});

test("a RangePartitioner places the keys of another RDD, and works in a task", () => {
  expect(cases.value("rangePartitioner")).toEqual([
    [0, 50],
    [0, 1],
  ]);
});

test("a join reuses a sorted side's ranges, even for keys that have no order among them", () => {
  expect(cases.value("joinWithSorted")).toEqual([["shuffle", "narrow"], [[30, 3]], [[40, null]]]);
});

test("coalesce shuffles only when asked", () => {
  expect(jobsOn(cases.run, "coalesce").map(({ shuffles }) => shuffles)).toEqual([0, 1]);
  expect(cases.value("coalesce")).toEqual([3, 3, 3]);
});

test("partitioners whose sizes turn out equal once inputs are listed add no shuffle", () => {
  expect(cases.value("unlisted")).toEqual({
    early: expect.stringContaining("Await getNumPartitions()"),
    count: 3,
    equal: true,
    dependencies: ["narrow", "narrow"],
  });
  expect(jobsOn(cases.run, "unlisted")[0].shuffles).toBe(2);
});

test("treeReduce merges in tasks, and in partition order", () => {
  expect(cases.value("tree")).toBe("abcdefghijklmnop");
  expect(jobsOn(cases.run, "tree")).toEqual([{ shuffles: 1, skipped: 0, tasks: 16 + 4 }]);
});

test.each(["concurrentStages", "concurrentActions"])("%s run at the same time", (name) => {
  expect(cases.value(name)).toEqual([true, true]);
});

test("a lineage of 10,000 steps runs and prints", () => {
  expect(cases.value("deep")).toEqual([[9000, 9001, 9002, 9003], 10_001]);
});

test("toDebugString shows counts, stages, call sites and the cache", () => {
  const text = cases
    .value("debugString")
    .replace(/\[\d+\] at \S*lineage\.ts:\d+/g, " at SITE")
    .replace(/[1-9]\d* bytes/, "N bytes");
  expect(text.split("\n")).toEqual([
    "(3) join at SITE",
    " |  (3) reduceByKey at SITE",
    " +-(2) base keyBy at SITE [MEMORY_ONLY]",
    "    |      cached: 2 of 2 partitions, N bytes",
    "    |  (2) range at SITE",
    " +-(2) base keyBy at SITE [MEMORY_ONLY] (see above)",
  ]);
});

test("functions are copied at the call of the first action, and stay fixed", () => {
  expect(cases.value("captureTime")).toEqual([[2], [2]]);
});

test("cancelAllJobs stops an action before its first job, and the next one runs", () => {
  expect(cases.value("cancel")).toEqual([expect.stringContaining("cancelled"), 4]);
});
