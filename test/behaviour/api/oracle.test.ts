import { readFileSync } from "node:fs";
import { ORACLE_CASES } from "../../../scripts/oracle/cases/all";
import { FAILS } from "../../../scripts/oracle/oracle-case";
import { runCases } from "../../support/cases";
import { fixture } from "../../support/cli";

const recorded = readFileSync(fixture("api/spark-answers.jsonl"), "utf8")
  .trimEnd()
  .split("\n")
  .map((line) => JSON.parse(line));
const refused = ({ answer }) => answer?.fails === FAILS.fails;

const cases = runCases({ file: fixture("api/oracle.ts") });

test("Spark has answered these very questions; if not, run `npm run oracle`", () => {
  expect(recorded.map(({ name, question }) => [name, question])).toEqual(
    ORACLE_CASES.map(({ name, spark }) => [name, spark]),
  );
  expect(recorded.length).toBeGreaterThanOrEqual(150);
});

test.each(recorded.filter((each) => !refused(each)))("as Spark: $name", ({ name, answer }) => {
  expect(cases.value(name)).toEqual(answer);
});

test.each(recorded.filter(refused))("refused, as by Spark: $name", ({ name }) => {
  expect(cases.error(name)).toMatch(/empty RDD|number of partitions|already persisted/);
});
