import { readFileSync } from "node:fs";
import { runCases } from "../../support/cases";
import { fixture } from "../../support/cli";

const file = fixture("faults/failing-tasks.ts");
const cases = runCases({ file });

test.each(["throw", "exit", "kill"])(
  "%s: the retry loses and repeats no row, update or line",
  (name) => {
    const { rows, seen } = cases.value(name);
    expect(rows.sort((a, b) => a - b)).toEqual(Array.from({ length: 100 }, (_, index) => index));
    expect(seen).toBe(100);
    const lines = cases.run.stdout.split("\n").filter((line) => line.startsWith(name));
    expect(lines.sort()).toEqual([`${name} 0.0`, `${name} 1.1`]);
  },
);

test("the last error has the user's message and line, and the stage, partition and input", () => {
  const line = readFileSync(file, "utf8").split("// the line of the error")[0].split("\n").length;
  const error = cases.error("always throws");
  expect(error).toContain('RangeError: No number in "seven"');
  expect(error).toContain(`failing-tasks.ts:${line}:`);
  expect(error).toMatch(/Stage \d+ \(sum at .*\), partition 0, failed 4 times.*numbers\.txt/);
});

test("only the last failed attempt's printing is shown", () => {
  expect(cases.run.stderr.match(/parsing on attempt \d/g)).toEqual(["parsing on attempt 3"]);
});

test("a hung task's duplicate wins, and counts in its place", () => {
  expect(cases.value("hang")).toEqual({ winners: [0, 1], started: 2 });
});

test("a cancelled action leaves the context and its shuffles usable", () => {
  const { error, sums } = cases.value("cancel");
  expect(error).toMatch(/cancelled/);
  expect(sums).toEqual([
    [0, 2450],
    [1, 2500],
  ]);
  expect(cases.run.code).toBe(0);
});
