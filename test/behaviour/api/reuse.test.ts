import { runCases } from "../../support/cases";
import { fixture } from "../../support/cli";
import { jobsOn } from "../../support/job-report";

const cases = runCases({ file: fixture("api/reuse.ts") }, { flags: ["--report", "report.json"] });

test("operators on RDDs that share a custom partitioner add no shuffle", () => {
  expect(cases.value("coPartitioned")).toEqual([[["bb", [2, 1]]], [["a", [4, 1]]]]);
  expect(jobsOn(cases.run, "coPartitioned")).toEqual([{ shuffles: 2, skipped: 0, tasks: 4 }]);
});

test("lookup reads one partition, and a later action skips the finished shuffle", () => {
  expect(cases.value("shuffleReuse")).toEqual([[6], [8]]);
  expect(jobsOn(cases.run, "shuffleReuse")).toEqual([
    { shuffles: 1, skipped: 0, tasks: 2 },
    { shuffles: 1, skipped: 1, tasks: 1 },
  ]);
});

test("a cache fills at the first action, and is gone after unpersist", () => {
  expect(cases.value("cache").counts).toEqual([0, 2, 4]);
});

test("a task that changes records does not change the cache", () => {
  expect(cases.value("cache")).toMatchObject({ changed: [10, 11], again: [10, 11] });
});

test("an action's Map still looks keys up by value when broadcast or captured", () => {
  expect(cases.value("broadcast").before).toEqual([[1, 1]]);
});

test("a broadcast survives unpersist, and is an error after destroy even in a warm worker", () => {
  expect(cases.value("broadcast").after).toEqual([[1, 1]]);
  expect(cases.value("broadcast").destroyed).toMatch(/used after.*destroy/);
});

test("accumulators of every kind count only the winning attempt", () => {
  expect(cases.value("accumulators")).toEqual([110, 5, [1, 2, 3, 4], [-4, 4]]);
});

test("take, first and isEmpty compute only what they keep of one endless partition", () => {
  expect(cases.value("endless")).toEqual([[0, 1, 2], 0, false, 5]);
  expect(jobsOn(cases.run, "endless").map(({ tasks }) => tasks)).toEqual([1, 1, 1]);
});

test("seeded samples are the same in every run and on every master", () => {
  expect(cases.value("seeded")).toEqual([
    [3, 16, 3, 9, 16],
    [19, 7, 9, 14],
  ]);
});
