import { runCases } from "../../support/cases";
import { fixture } from "../../support/cli";
import { useSaboteur } from "./saboteur";

const cases = runCases({ file: fixture("faults/long-run.ts") }, useSaboteur());

test("what the job can no longer reach is deleted while it runs", () => {
  const { made, left } = cases.value("long run");
  expect(made).toEqual(["broadcast", "cache", "capture", "records", "shuffle"]);
  expect(left).toEqual([]);
});

test("what it can still reach stays", () => {
  const { lost, kept } = cases.value("long run");
  expect(lost).toEqual([]);
  expect(kept).toEqual([
    [0, 2450],
    [1, 2500],
  ]);
});
