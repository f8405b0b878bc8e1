import fc from "fast-check";
import { KindlingError } from "../../../core/errors";
import { PRICES } from "../../../core/prices";
import { metrics, scriptedRun, stage } from "../../support/scripted-run";

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

const billed = (seconds, more = {}) => ({
  metrics: metrics(more),
  billing: { billedMs: seconds * 1000, memoryMb: 1024 },
});
/** What a task of this length costs. */
const usdFor = (seconds) => seconds * PRICES.gbSecond.arm64 + PRICES.invocation;

async function started(settings, tasks = 100) {
  const run = await scriptedRun(settings);
  run.startJob([stage(0, tasks)]);
  run.startStage(0, tasks);
  return run;
}

async function lastLine(run) {
  await run.reporter.close();
  return run.output.stderr.trimEnd().split("\n").at(-1);
}

describe("the cost line", () => {
  test("prices function time, invocations, and the requests of tasks and driver", async () => {
    const run = await started({});
    const requests = { reads: 500_000, writes: 10_000 };
    run.startTask(
      0,
      0,
    )({ metrics: metrics({ requests }), billing: { billedMs: 3e7, memoryMb: 2048 } });
    run.driverRequests.writes = 30_000;
    jest.advanceTimersByTime(1500);
    // 60,000 GB-s are $0.80, 500,000 reads $0.20 and 40,000 writes $0.20.
    expect(await lastLine(run)).toBe(
      "Cost: 1.5 s, 1 task, 60,000.00 GB-seconds, 540,000 S3 requests, estimated $1.20",
    );
  });

  test("includes failed and duplicate attempts, but not throttled ones", async () => {
    const run = await started({});
    run.startTask(0, 0)({ status: "throttled" });
    run.startTask(0, 0)({ status: "failed", ...billed(100) });
    const slow = run.startTask(0, 0, 1);
    run.startTask(0, 0, 2, true)(billed(20));
    slow({ status: "lost", ...billed(3) });
    expect(await lastLine(run)).toContain("1 task (plus 1 failed, 1 duplicate), 123.00 GB-seconds");
  });

  test("charges a crash with no bill for its time, and a winner's requests", async () => {
    const run = await started({});
    run.startTask(0, 0)(billed(1, { requests: { reads: 4, writes: 1 } }));
    const crash = run.startTask(0, 1);
    jest.advanceTimersByTime(7000);
    crash({ status: "failed" });
    expect(await lastLine(run)).toContain("8.00 GB-seconds, 10 S3 requests");
  });

  test("takes an abandoned attempt to run on for as long as a winner", async () => {
    const run = await started({});
    run.startTask(0, 0)(billed(40));
    const abandon = run.startTask(0, 1);
    run.endStage(0, false);
    run.endJob({ status: "cancelled" });
    abandon({ status: "cancelled", billing: { billedMs: 5, memoryMb: 1024 } });
    expect(await lastLine(run)).toContain("(plus 1 abandoned), 80.00 GB-seconds");
  });

  test("includes attempts that are still in flight at exit", async () => {
    const run = await started({});
    run.startTask(0, 0);
    run.startTask(0, 1);
    jest.advanceTimersByTime(3000);
    expect(await lastLine(run)).toContain("6.00 GB-seconds");
  });

  test("includes a stage that no job announced", async () => {
    const run = await started({});
    run.startStage(7, 1, { summary: stage(7, 1) });
    run.startTask(7, 0)(billed(9));
    expect(await lastLine(run)).toContain("9.00 GB-seconds");
  });

  const local = { kind: "local", workers: 2 };
  test.each([
    ["AWS", {}, /estimated \$0\.00$/],
    ["LocalStack", { master: { kind: "localstack" } }, /if run on AWS$/],
    ["a local run", { master: local }, /^$/],
    ["a local run with --show-cost", { master: local, showCost: true }, /if run on AWS$/],
    ["--quiet", { quiet: true }, /^$/],
    ["--quiet --show-cost", { quiet: true, showCost: true }, /^Cost: /],
  ])("for %s", async (_name, settings, line) => {
    expect(await lastLine(await scriptedRun(settings))).toMatch(line);
  });

  test("is printed once", async () => {
    const run = await scriptedRun();
    run.reporter.finish();
    await run.reporter.close();
    expect(run.output.stderr.match(/Cost:/g)).toHaveLength(1);
  });
});

describe("--max-cost", () => {
  /** Starts all that the guard allows, as the scheduler does, and gives what was spent. */
  async function spend(budget, lengths, concurrency) {
    const run = await started({ maxCostUsd: budget, quiet: true }, lengths.length);
    const flying = [];
    let [next, usd, widest, refusal] = [0, 0, 0, undefined];
    do {
      try {
        while (
          next < lengths.length &&
          flying.length < concurrency &&
          run.reporter.admit() === "yes"
        ) {
          const seconds = lengths[next];
          flying.push({
            seconds,
            at: performance.now() + seconds * 1000,
            end: run.startTask(0, next++),
          });
        }
      } catch (error) {
        refusal = error;
        break;
      }
      widest = Math.max(widest, flying.length);
      const first = flying.sort((a, b) => a.at - b.at).shift();
      jest.advanceTimersByTime(first.at - performance.now());
      first.end(billed(first.seconds));
      usd += usdFor(first.seconds);
    } while (flying.length > 0 || next < lengths.length);
    return { usd, widest, refusal, tasks: next, abandoned: flying.length };
  }

  test("an ample budget holds nothing back", async () => {
    expect(await spend(20, Array(2000).fill(5), 1000)).toMatchObject({
      tasks: 2000,
      widest: 1000,
      refusal: undefined,
    });
  });

  test.each([2, 300, 900])("stops at the last task of %i s that fits", async (seconds) => {
    const { tasks, refusal, abandoned } = await spend(
      usdFor(seconds) * 100.5,
      Array(1000).fill(seconds),
      1000,
    );
    expect({ tasks, abandoned }).toEqual({ tasks: 100, abandoned: 0 });
    expect(refusal).toBeInstanceOf(KindlingError);
    expect(refusal.message).toMatch(/--max-cost.*estimated \$\d.*Raise --max-cost/);
  });

  test("a job that just fits finishes, and still gets to run in parallel", async () => {
    const { tasks, refusal, widest } = await spend(usdFor(0.1) * 200.5, Array(200).fill(0.1), 50);
    expect({ tasks, refusal, widest }).toEqual({ tasks: 200, refusal: undefined, widest: 50 });
  });

  test("one empty partition does not open the gates for the rest", async () => {
    const budget = usdFor(50) * 10;
    expect((await spend(budget, [0.01, ...Array(999).fill(50)], 1000)).usd).toBeLessThan(budget);
  });

  test.each([
    [undefined, 10],
    [90, 104],
  ])("with a task timeout of %s, a first wave has %i tasks", async (taskTimeoutSeconds, width) => {
    const run = await started({ maxCostUsd: usdFor(900) * 10.5, taskTimeoutSeconds, quiet: true });
    let tasks = 0;
    while (run.reporter.admit() === "yes") run.startTask(0, tasks++);
    expect(tasks).toBe(width);
  });

  test("a budget of nothing starts nothing", async () => {
    expect(await spend(0, [1], 1)).toMatchObject({ tasks: 0, refusal: expect.any(KindlingError) });
  });

  test("the driver's own requests count", async () => {
    const run = await started({ maxCostUsd: 1 });
    run.driverRequests.writes = 200_001;
    expect(() => run.reporter.admit()).toThrow(/--max-cost/);
  });

  test("time in flight counts before it is billed, and holds a duplicate without failing the job", async () => {
    const run = await started({ maxCostUsd: usdFor(200), taskTimeoutSeconds: 60, quiet: true });
    run.startTask(0, 0);
    expect(run.reporter.admit()).toBe("yes");
    jest.advanceTimersByTime(300_000);
    expect(run.reporter.admit()).toBe("wait");
  });

  test("any overshoot is within the documented bound", async () => {
    const lengths = fc.array(fc.integer({ min: 1, max: 900 }), {
      minLength: 1,
      maxLength: 80,
      size: "max",
    });
    const property = fc.asyncProperty(
      lengths,
      fc.integer({ min: 1, max: 20 }),
      fc.integer({ min: 1, max: 20_000 }),
      async (seconds, concurrency, budgetSeconds) => {
        const budget = usdFor(budgetSeconds);
        const { usd, widest, abandoned } = await spend(budget, seconds, concurrency);
        expect(usd).toBeLessThanOrEqual(budget + widest * usdFor(Math.max(...seconds)));
        expect(abandoned).toBe(0);
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 100 });
  });
});
