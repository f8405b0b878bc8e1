import { execFile } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { BIN, cleanEnvironment, runJob, startJob, tempFolder } from "../../support/cli";
import { screenAfter } from "../../support/screen";

const ON_A_TERMINAL = "import pty, sys; pty.spawn(sys.argv[1:])";

test("on a real terminal, bars come and go and leave the job's output whole", async () => {
  const cwd = tempFolder({
    "job.ts": `
      import { SparkContext } from "kindling";
      const pause = (ms) => new Promise((wake) => setTimeout(wake, ms));
      process.stdout.write("Counting... ");
      const job = new SparkContext().range(0, 2, 1, 2).foreach(async (n) => {
        await pause(1200);
        if (n === 0) console.log("from a task");
      });
      const steps = [() => console.log("begun"), () => console.error("a complaint"), () => console.log("more")];
      for (const step of steps) await pause(250).then(step);
      await job;
      console.log("done");`,
  });
  const command = ["-c", ON_A_TERMINAL, process.execPath, BIN, "run", "job.ts", "--show-cost"];
  const running = promisify(execFile)("python3", command, {
    cwd,
    env: { ...process.env, ...(await cleanEnvironment()), HOME: process.env.HOME, TERM: "xterm" },
  });
  const { stdout } = await running;
  expect(stdout).toMatch(/Stage 0 \(foreach at job.ts:\d+\).*▒.*0\/2/);
  expect(stdout).toMatch(/About \$[\d.]+ so far/);
  // On a slow machine the stage lasts long enough to leave a line.
  const screen = (await screenAfter(stdout)).filter((line) => !/^Stage 0.*2 tasks in/.test(line));
  expect(screen).toEqual([
    "Counting... begun",
    "a complaint",
    "more",
    "from a task",
    "done",
    expect.stringMatching(/^Cost: /),
  ]);
});

test("a bad report path is refused before the script starts", async () => {
  const run = await runJob(`console.log("started")`, { flags: ["--report", "missing/a.html"] });
  expect(run).toMatchObject({ code: 2, stdout: "" });
  expect(run.stderr).toContain("Cannot write the report");
});

test("a script that calls process.exit still gets its report", async () => {
  const job = `
    import { SparkContext } from "kindling";
    await new SparkContext().range(0, 2).count();
    process.exit(3);`;
  const run = await runJob(job, { flags: ["--report", "a.json", "--report", "a.html", "--quiet"] });
  expect(run).toMatchObject({ code: 3, stderr: "" });
  expect(JSON.parse(readFileSync(join(run.cwd, "a.json"), "utf8")).jobs).toMatchObject([
    { status: "succeeded" },
  ]);
  expect(existsSync(join(run.cwd, "a.html"))).toBe(true);
});

test("Ctrl-C leaves a report and a cost line", async () => {
  const source = `
    import { SparkContext } from "kindling";
    await new SparkContext().range(0, 2, 1, 2).foreach(async (n) => {
      if (n === 0) console.log("under way");
      else await new Promise((wake) => setTimeout(wake, 100_000));
    });`;
  const job = await startJob(source, { flags: ["--report", "a.json", "--show-cost"], input: "" });
  await job.waitFor(/under way/);
  job.child.kill("SIGINT");
  const { code, stderr, cwd } = await job.done;
  expect(code).toBe(130);
  expect(stderr).toMatch(/^Cost: .*1 task \(plus 1 abandoned\)/m);
  expect(JSON.parse(readFileSync(join(cwd, "a.json"), "utf8")).jobs[0].status).toBe("cancelled");
});
