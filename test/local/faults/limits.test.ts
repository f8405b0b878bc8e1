import { runCases } from "../../support/cases";
import { fixture } from "../../support/cli";

const cases = runCases({ file: fixture("faults/limits.ts") });

test.each(["out of memory once", "timeout once"])("%s is retried", (name) => {
  expect(cases.value(name)).toEqual([1]);
});

test.each([
  ["out of memory always", /memory.*partition 0, failed 2 times.*--memory.*more partitions/s],
  ["timeout always", /timed out.*partition 0, failed 2 times.*more partitions.*--task-timeout/s],
  ["large collect", /limit of 1 MB.*toLocalIterator.*saveAsTextFile/s],
])("%s says what to change", (name, message) => {
  expect(cases.error(name)).toMatch(message);
});

test("what is too large to collect can be iterated", () => {
  expect(cases.value("large iterator")).toBe(3000);
});
