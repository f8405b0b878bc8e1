import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runCases } from "../../support/cases";
import { fixture } from "../../support/cli";
import { useSaboteur } from "./saboteur";

const options = useSaboteur();
// Only the "merge" case has a shuffle of more than 30 segments.
const cases = runCases({ file: fixture("faults/lost-blocks.ts") }, () =>
  options({ KINDLING_TEST_MERGE_ABOVE: "30" }),
);
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

describe.each([
  "delete shuffle",
  "corrupt shuffle",
  "truncate shuffle",
  "delete cache",
  "corrupt cache",
])("%s", (name) => {
  test("gives the same answer, and recomputes only that partition", () => {
    const { first, second, redone } = cases.value(name);
    const sums = upTo(10).map((key) => [key, 4350 + 30 * key]);
    if (name.endsWith("cache")) expect(first).toEqual(upTo(300));
    else expect(first.toSorted(([a], [b]) => a - b)).toEqual(sums);
    expect(second).toEqual(first);
    expect(redone).toEqual(["1.1"]);
  });

  test("counts and prints once", () => {
    expect(cases.value(name).seen).toBe(300);
    const lines = cases.run.stdout.split("\n").filter((line) => line.startsWith(name));
    expect(lines.sort()).toEqual(upTo(3).map((index) => `${name} ${index}`));
  });
});

test("the user hears of a loss", () => {
  expect(cases.run.stderr).toMatch(/shuffle\/1\.0 is missing or corrupt/);
});

test("a loss in each of two repartitions neither drops, repeats nor moves a row", () => {
  const { first, second, redone } = cases.value("two repartitions");
  expect(first.flat().sort((a, b) => a - b)).toEqual(upTo(500));
  expect(second).toEqual(first);
  // The later map spends an attempt number on finding that its own input is gone.
  expect(redone.sort()).toEqual(["1.1", "1.2"]);
});

test("a shuffle and the cache behind it can be lost together", () => {
  expect(cases.value("lineage through a cache")).toEqual([60_000, 60_000]);
});

test("a merge stage keeps map order, and recovers from losses on both of its sides", () => {
  const { first, second, redone } = cases.value("merge");
  expect(first).toEqual(upTo(5).map((key) => upTo(400).filter((n) => n % 5 === key)));
  expect(second).toEqual(first);
  expect(redone.map((name) => name.split(".")[0])).toEqual(["0", "0"]);
  const { stages } = JSON.parse(readFileSync(join(cases.run.cwd, "report.json"), "utf8"));
  expect(stages.filter(({ kind }) => kind === "merge")).toHaveLength(1);
});

test.each(["noisy shuffle", "noisy cache"])("a lost %s fails rather than mix two runs", (name) => {
  expect(cases.error(name)).toMatch(/lost-blocks\.ts:\d+.*not deterministic.*checkpoint/s);
});

test("the context works after those failures", () => expect(cases.value("afterwards")).toBe(100));
