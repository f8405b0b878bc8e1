import { readFileSync } from "node:fs";
import { join } from "node:path";
import { formatUsd } from "../../../driver/report/units";
import { fixture, MASTER, runJob } from "../../support/cli";

// On Lambda the cost line needs no flag.
const SHOW_COST = MASTER === "localstack" ? [] : ["--show-cost"];
const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

/** Every field in a value, with its type, such as `.jobs[].id: number`. */
function fieldsOf(value, path = ""): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, `${path}[]`));
  if (typeof value !== "object" || value === null) return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([name, field]) => fieldsOf(field, `${path}.${name}`));
}

describe("a run with a retry", () => {
  let run, report;
  beforeAll(async () => {
    run = await runJob(
      { file: fixture("report/shop.ts") },
      {
        flags: [...SHOW_COST, "--report", "run.json", "--no-speculation"],
        env: { AWS_SECRET_ACCESS_KEY: "driver-secret", DATABASE_PASSWORD: "driver-secret" },
      },
    );
    expect(run).toMatchObject({ code: 0 });
    report = readJson(run.cwd, "run.json");
  });

  test("ends with the cost line, which counts the failed attempt and agrees with the report", () => {
    const line = run.stderr.trimEnd().split("\n").at(-1);
    expect(line).toMatch(
      /^Cost: .* 52 tasks \(plus 1 failed\), [\d.]+ GB-seconds, \d+ S3 requests, /,
    );
    expect(line).toContain(`estimated ${formatUsd(report.cost.usd)} `);
  });

  test("the cost is that of its attempts and the driver's requests", () => {
    const sum = (of) => report.attempts.reduce((total, attempt) => total + of(attempt), 0);
    const ms = sum(
      ({ billing, metrics }) => billing?.billedMs ?? Math.max(1, Math.ceil(metrics.durationMs)),
    );
    const reads = sum(({ metrics }) => metrics.requests.reads);
    expect(report.cost.invocations).toBe(53);
    expect(report.cost.gbSeconds).toBeCloseTo((ms / 1000) * (report.app.memoryMb / 1024), 6);
    expect(reads).toBeGreaterThan(0);
    expect(report.cost.requests.reads).toBe(reads + report.cost.driverRequests.reads);
  });

  test("progress is plain, and stays out of standard output", () => {
    expect(run.stderr).toMatch(/^Stage \d \(.* at \S*shop.ts:\d+\): 16 tasks in .*, 1 retry/m);
    expect(run.stderr).not.toContain("\x1b");
    expect(run.stdout).not.toMatch(/Stage|Cost/);
  });

  test("the report has every field of a stored one of its version", () => {
    const stored = readJson(fixture("report/report-v1.json"));
    const fields = new Set(fieldsOf(report));
    expect(report.version).toBe(stored.version);
    expect([...new Set(fieldsOf(stored))].filter((field) => !fields.has(field))).toEqual([]);
  });

  test("nothing of the driver's environment is in the report or the log", () => {
    expect(JSON.stringify(report) + run.stderr).not.toContain("driver-secret");
  });
});

test("--max-cost fails a job part of the way through, and the bill is still reported", async () => {
  const job = `
    import { SparkContext } from "kindling";
    await new SparkContext().range(0, 200, 1, 200).foreach(() => new Promise((wake) => setTimeout(wake, 100)));
    console.log("finished");`;
  const budget = 0.0001;
  const run = await runJob(job, { flags: ["--max-cost", `${budget}`, "--report", "run.json"] });
  expect(run).toMatchObject({ code: 1, stdout: "" });
  expect(run.stderr).toContain("Stopped by --max-cost");
  expect(run.stderr).toMatch(/^Cost: /m);

  const { cost, jobs, stages } = readJson(run.cwd, "run.json");
  expect(jobs[0].status).toBe("failed");
  expect(stages[0].counts.won).toBeGreaterThan(0);
  expect(stages[0].counts.cancelled).toBe(0);
  // Cleaning up takes the driver a few more requests.
  expect(stages[0].cost.usd).toBeLessThan(budget);
  expect(cost.usd).toBeGreaterThan(budget / 4);
});
