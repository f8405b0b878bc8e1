import { execFile } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { BIN, cleanEnvironment, fixture, runJob, startJob, tempFolder } from "../../support/cli";
import { eventually, isAlive } from "../../support/processes";

const SHUFFLE = `
  import { SparkContext } from "kindling";
  const sc = new SparkContext();
  const shuffled = sc.range(0, 100).repartition(2);
  console.log(await shuffled.count());
`;
const FLAGS = ["--work-dir", "work", "--report", "report.json"];

const namesIn = (...path: string[]) =>
  existsSync(join(...path)) ? readdirSync(join(...path)) : [];

function expectTidyEnd(cwd: string) {
  expect(readdirSync(join(cwd, "work/apps"))).toEqual([]);
  expect(JSON.parse(readFileSync(join(cwd, "report.json"), "utf8")).jobs.length).toBeGreaterThan(0);
}

test.each([
  ["no stop()", "", 0, /^/],
  ["stop(), twice", "await sc.stop(); await sc.stop();", 0, /^/],
  ["an action after stop()", "await sc.stop(); await shuffled.count();", 1, /stopped/],
  ["process.exitCode", "process.exitCode = 5;", 5, /^/],
  ["process.exit()", "process.exit(7);", 7, /^/],
  ["an uncaught error", "setTimeout(() => { throw new Error('late'); });", 1, /late\n.*job\.ts:6/],
  ["an unhandled rejection", "Promise.reject(new Error('lost'));", 1, /lost\n.*job\.ts:6/],
  ["a failed task", "await shuffled.foreach(() => { throw Error('no'); });", 1, /no\n.*job\.ts:6/],
])("after %s, data is deleted and the report written", async (_, ending, code, message) => {
  const run = await runJob(SHUFFLE + ending, { flags: FLAGS });
  expect(run).toMatchObject({ code, stdout: "100\n", stderr: expect.stringMatching(message) });
  expectTidyEnd(run.cwd);
});

test("work that the script does not await still runs, and leaves no temporary folder", async () => {
  const run = await runJob(`${SHUFFLE} setTimeout(() => shuffled.sum().then(console.log), 50);`);
  expect(run).toMatchObject({ code: 0, stdout: "100\n4950\n" });
  expect(namesIn(run.tmp)).toEqual([]);
});

test("a script's own handler of uncaught errors stays in charge", async () => {
  const run = await runJob(`${SHUFFLE}
    process.on("uncaughtException", () => shuffled.sum().then(console.log));
    setTimeout(() => { throw new Error("handled"); });`);
  expect(run).toMatchObject({ code: 0, stdout: "100\n4950\n" });
});

test("all that was printed before a failure comes out", async () => {
  const run = await runJob('console.log("x".repeat(2e6)); throw new Error("after");');
  expect([run.code, run.stdout.length]).toEqual([1, 2e6 + 1]);
});

test("--keep leaves the data, and says where", async () => {
  const run = await runJob(SHUFFLE, { flags: ["--keep"] });
  const folder = run.stderr.match(/kept in (\S+)/)[1];
  expect(readdirSync(folder, { recursive: true }).join()).toMatch(/stages\/\d+\/shuffle\/0\.0/);
});

test("a report is written even if no action ran", async () => {
  const run = await runJob(SHUFFLE.replace("await shuffled.count()", "0"), { flags: FLAGS });
  expect(JSON.parse(readFileSync(join(run.cwd, "report.json"), "utf8")).jobs).toEqual([]);
});

test("contexts in one process are independent", async () => {
  const run = await runJob(`${SHUFFLE}
    const other = new SparkContext();
    const doubled = other.range(0, 10).repartition(3).map((n) => n * 2);
    console.log(await Promise.all([doubled.sum(), shuffled.sum()]));
    await sc.stop();
    console.log(await doubled.count(), await new SparkContext().range(0, 3).count());`);
  expect(run).toMatchObject({ code: 0, stdout: "100\n[ 90, 4950 ]\n10 3\n" });
  expect(namesIn(run.tmp)).toEqual([]);
});

test("two drivers share a folder, and each deletes only its own data", async () => {
  const work = tempFolder();
  const flags = ["--work-dir", work];
  const pausing = `${SHUFFLE} for await (const _ of process.stdin); console.log(await shuffled.sum());`;
  const first = await startJob(pausing, { flags });
  await first.waitFor(/^100\n/);
  const before = readdirSync(join(work, "apps"), { recursive: true });
  expect(before.join()).toMatch(/heartbeat/);

  expect(await runJob(pausing, { flags })).toMatchObject({ code: 0, stdout: "100\n4950\n" });
  expect(readdirSync(join(work, "apps"), { recursive: true })).toEqual(before);
  first.child.stdin.end();
  expect(await first.done).toMatchObject({ code: 0, stdout: "100\n4950\n" });
  expect(namesIn(work, "apps")).toEqual([]);
});

test("a closed pipe ends the run quietly", async () => {
  const endless = `${SHUFFLE} for (;;) console.log(await shuffled.count());`;
  const job = await startJob(endless, { flags: [...FLAGS, "--quiet"] });
  await job.waitFor(/100/);
  job.child.stdout.destroy();
  expect(await job.done).toMatchObject({ code: 141, stderr: "" });
  expectTidyEnd(job.cwd);
});

test("Ctrl-C ends a script that retries for ever", async () => {
  const job = await startJob(`${SHUFFLE} for (;;) await shuffled.count().catch(() => {});`);
  await job.waitFor(/^100\n/);
  job.child.kill("SIGINT");
  expect((await job.done).code).toBe(130);
});

test("on a terminal, a second Ctrl-C kills a driver that is in a busy loop", async () => {
  const cwd = tempFolder({
    "job.ts": `${SHUFFLE} for (const end = Date.now() + 60e3; Date.now() < end; );`,
  });
  const command = [fixture("runtime/press-ctrl-c.py"), process.execPath, BIN, "run", "job.ts"];
  const { stdout } = await promisify(execFile)("python3", command, {
    cwd,
    env: await cleanEnvironment(),
  });
  expect(stdout).toBe("-9\n");
});

test("a report that cannot be written fails the run, even at process.exit(0)", async () => {
  const block = '(await import("node:fs")).mkdirSync("report.json");';
  for (const ending of ["", "process.exit(0);"]) {
    const run = await runJob(SHUFFLE + block + ending, { flags: [...FLAGS, "--quiet"] });
    expect(run).toMatchObject({ code: 1, stderr: expect.stringMatching(/^.*report\.json.*\n$/) });
  }
});

describe("while tasks spin", () => {
  async function spinning(flags: string[]) {
    const job = await startJob({ file: fixture("runtime/spin.ts") }, { flags });
    await eventually(() => namesIn(job.cwd, "pids").length === 4);
    const pids = namesIn(job.cwd, "pids").map(Number);
    expect(pids.filter(isAlive)).toEqual(pids);
    return { ...job, pids };
  }

  test.each([
    ["SIGINT", 130],
    ["SIGTERM", 143],
  ] as const)("%s stops the workers and cleans up", async (signal, code) => {
    const job = await spinning(FLAGS);
    job.child.kill(signal);
    expect(await job.done).toMatchObject({ code, stdout: "" });
    await eventually(() => !job.pids.some(isAlive));
    expectTidyEnd(job.cwd);
  });

  test("a killed driver takes its workers, their children and its folder with it", async () => {
    const job = await spinning([]);
    expect(namesIn(job.tmp)).toHaveLength(1);
    job.child.kill("SIGKILL");
    await eventually(() => !job.pids.some(isAlive) && namesIn(job.tmp).length === 0);
  });
});
