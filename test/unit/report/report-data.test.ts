import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../../../core/errors";
import { Ledger } from "../../../driver/report/ledger";
import { formatBytes, formatCount, formatDuration, formatUsd } from "../../../driver/report/units";
import { tempFolder } from "../../support/cli";
import { metrics, scriptedRun, stage } from "../../support/scripted-run";

async function reportAfter(script) {
  const path = join(tempFolder(), "report.json");
  const run = await scriptedRun({ reports: [path] });
  script(run);
  await run.reporter.close();
  return JSON.parse(readFileSync(path, "utf8"));
}

const chain = [stage(0, 1), stage(1, 1, { parents: [0] }), stage(2, 1, { parents: [1] })];

describe("skipped stages", () => {
  test("a stage that a failed job never reached is not one", async () => {
    const { jobs } = await reportAfter((run) => {
      run.startJob(chain);
      run.startStage(1, 1);
      run.endStage(1, false);
      run.endJob({ status: "failed", error: "boom" });
    });
    expect(jobs[0]).toMatchObject({ status: "failed", error: "boom", skippedStages: [0] });
  });

  test("a stage that two jobs wait for is skipped by neither", async () => {
    const { jobs } = await reportAfter((run) => {
      run.startJob([chain[0]]);
      run.startStage(0, 1);
      run.startJob(chain.slice(0, 2));
      run.endStage(0);
      run.runStage(1, [{}]);
      run.endJob();
    });
    expect(jobs.map((job) => job.skippedStages)).toEqual([[], []]);
  });
});

test("totals count winners, and attempts list all but the throttled", async () => {
  const { stages, attempts } = await reportAfter((run) => {
    const wrote = { metrics: metrics({ shuffleWriteBytes: 100 }) };
    run.startJob([stage(0, 1)]);
    run.startStage(0, 1);
    run.startTask(0, 0)({ status: "failed", error: "boom", ...wrote });
    run.startTask(0, 0, 1)({ status: "throttled" });
    const slow = run.startTask(0, 0, 1);
    run.startTask(0, 0, 2, true)(wrote);
    run.endStage(0);
    slow({ status: "lost", ...wrote });
  });
  expect(stages[0].totals.shuffleWriteBytes).toBe(100);
  expect(stages[0].cost.invocations).toBe(3);
  expect(stages[0].counts).toMatchObject({
    won: 1,
    lost: 1,
    failed: 1,
    throttled: 1,
    retries: 1,
    duplicates: 1,
  });
  expect(attempts.map(({ status, retry, duplicate }) => [status, retry, duplicate])).toEqual([
    ["failed", false, false],
    ["lost", true, false],
    ["won", false, true],
  ]);
});

test("nothing is left running in the report of a run that was cut short", async () => {
  const { app, jobs, stages, attempts } = await reportAfter((run) => {
    run.startJob([stage(0, 1)]);
    run.startStage(0, 1);
    run.startTask(0, 0);
  });
  expect([app.running, jobs[0].status, stages[0].status, attempts[0].status]).toEqual([
    false,
    "cancelled",
    "failed",
    "cancelled",
  ]);
});

test("a released cache keeps its last size", async () => {
  const { caches } = await reportAfter((run) => {
    const cache = { kind: "cache-changed", rddId: 3, inMemory: true, numPartitions: 2 };
    run.emit({ ...cache, partitions: 2, bytes: 80 });
    run.emit({ ...cache, partitions: 0, bytes: 0 });
  });
  expect(caches).toMatchObject([{ rddId: 3, partitions: 2, bytes: 80, released: true }]);
});

test("an accumulator is rendered once, and its failure does not lose the report", async () => {
  const preview = jest.fn(() => {
    throw new Error("no value");
  });
  const { accumulators } = await reportAfter((run) => {
    for (let update = 0; update < 100; update++)
      run.emit({ kind: "accumulator-changed", id: 1, preview });
  });
  expect(accumulators).toEqual([{ id: 1, value: "(unreadable: no value)" }]);
  expect(preview).toHaveBeenCalledTimes(1);
});

test("past 100,000 attempts the list stops growing and the totals go on", async () => {
  const report = await reportAfter((run) => {
    run.startJob([stage(0, 100_005)]);
    run.startStage(0, 100_005);
    for (let partition = 0; partition < 100_005; partition++) run.startTask(0, partition)({});
  });
  expect([report.attempts.length, report.omittedAttempts, report.cost.invocations]).toEqual([
    100_000, 5, 100_005,
  ]);
});

test("with no report, a finished job leaves nothing in the ledger but its totals", () => {
  const ledger = new Ledger({
    memoryMb: 1024,
    driverRequests: () => ({ reads: 0, writes: 0 }),
    keepStages: false,
  });
  for (let id = 0; id < 50; id++) {
    const at = { time: id, jobId: id, stageId: id, partition: 0, attempt: 0 };
    ledger.apply({ ...at, kind: "job-started", stages: [stage(id, 1)] });
    ledger.apply({ ...at, kind: "stage-started", tasks: 1 });
    ledger.apply({ ...at, kind: "task-started" });
    ledger.apply({ ...at, kind: "task-ended", status: "won", metrics: metrics() });
    ledger.apply({ ...at, kind: "stage-ended", succeeded: true });
    ledger.apply({ kind: "job-ended", time: id, jobId: id, status: "succeeded" });
  }
  expect([ledger.stages.size, ledger.active.size, ledger.usage().gbSeconds]).toEqual([0, 0, 50]);
});

describe("report paths", () => {
  const folder = tempFolder({ "folder.json/x": "", file: "" });

  test.each([
    [join(folder, "report.txt"), "must end in .json or .html"],
    [join(folder, "missing/report.json"), "missing does not exist"],
    [join(folder, "file/report.json"), "file is not a folder"],
    [join(folder, "folder.json"), "a folder has that name"],
    ["s3://bucket/report.json", "must be a local file"],
  ])("a bad one is refused at the start: %#", async (path, reason) => {
    const error = await scriptedRun({ reports: [path] }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toContain(reason);
  });

  test("one that breaks during the run costs neither the other report nor the cost line", async () => {
    const home = tempFolder();
    mkdirSync(join(home, "gone"));
    const run = await scriptedRun({ reports: [join(home, "gone/a.json"), join(home, "b.json")] });
    rmSync(join(home, "gone"), { recursive: true });
    await expect(run.reporter.close()).rejects.toThrow(/Cannot write the report .*a\.json/);
    expect(readdirSync(home)).toEqual(["b.json"]);
    expect(run.output.stderr).toContain("Cost: ");
  });
});

test.each([
  [formatCount, 1234567, "1,234,567"],
  [formatDuration, 999.7, "1.0 s"],
  [formatDuration, 59_990, "1 min 0 s"],
  [formatDuration, 7_199_000, "2 h 0 min"],
  [formatBytes, 0, "0 B"],
  [formatBytes, 1024 * 1023, "1.0 MB"],
  [formatUsd, 0.00000123, "$0.0000012"],
  [formatUsd, 1234.5, "$1,234.50"],
])("%p of %d is %s", (format, value, text) => expect(format(value)).toBe(text));
