import { runCases } from "../../support/cases";
import { fixture, MASTER } from "../../support/cli";

const SEED = process.env.PIPELINE_SEED ?? "2026";
const RUNS = Number(process.env.PIPELINE_RUNS ?? (MASTER === "localstack" ? 15 : 60));

const cases = runCases({ file: fixture("api/pipelines.ts") }, { args: [SEED, String(RUNS)] });

test.each([...Array(RUNS).keys()])("random pipeline %i agrees with plain arrays", (index) => {
  const { pipeline, got, expected, misplaced } = cases.value(`pipeline ${index}`);
  expect({ pipeline, rows: got, misplaced }).toEqual({ pipeline, rows: expected, misplaced: [] });
});
