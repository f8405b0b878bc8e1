import { chmodSync, existsSync, readdirSync, readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { heartbeatBody } from "../../../infra/heartbeat";
import { runCli, runJob, startJob, tempFolder } from "../../support/cli";
import { lambdaError, startProxy, type Proxy } from "../../support/localstack/proxy";

let server: Proxy;
beforeAll(async () => void (server = await startProxy()));
afterAll(() => server.close());

test.each([
  [["deploy", "--memory", "64"], /128 to 10240/],
  [["deploy", "--read", "/home/data"], /not an S3 prefix/],
  [["deploy", "--stack", "MyStack"], /lower-case/],
  [["doctor", "--master", "local"], /aws or localstack/],
  [["clean", "--master", "local"], /--work-dir/],
])("%j is wrong usage", async (args, message) => {
  expect(await runCli(args)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});

describe("doctor on AWS", () => {
  const doctor = (env = {}) => runCli(["doctor", "--endpoint", server.endpoint], { env });

  test.each([
    ["no region", { AWS_REGION: undefined }, /failed +region .*--region/],
    ["no credentials", { AWS_ACCESS_KEY_ID: undefined }, /failed +credentials .*aws configure/],
    ["expired credentials", {}, /failed +credentials .*aws sso login/],
  ])("gives the cure for %s", async (_, env, finding) => {
    server.reset(() => lambdaError(403, "ExpiredTokenException"));
    expect(await doctor(env)).toMatchObject({ code: 1, stdout: expect.stringMatching(finding) });
  });

  test("warns of a new account's quota, and finds a function of another version", async () => {
    const Environment = { Variables: { KINDLING_BUCKET: "bucket" } };
    const answers = {
      "account-settings": { AccountLimit: { UnreservedConcurrentExecutions: 10 } },
      configuration: { MemorySize: 1769, Timeout: 900, Runtime: "nodejs24.x", Environment },
      invocations: { kind: "wrong-engine" },
    };
    server.reset(({ url }) => {
      const name = url.pathname.split("/").filter(Boolean).at(-1)!;
      return { status: 200, body: JSON.stringify(answers[name]) };
    });
    const { code, stdout } = await doctor();
    expect(stdout).toMatch(/warning +concurrency .* 10 invocations.*Service Quotas/);
    expect(stdout).toMatch(/failed +version .*Run "kindling deploy"/);
    expect(code).toBe(1);
  });
});

describe("localstack", () => {
  const COUNT = `import { SparkContext } from "kindling";
    await new SparkContext().parallelize([1]).count();`;

  test("a job says what to do when none is running", async () => {
    const env = { KINDLING_ENDPOINT: undefined };
    const { code, stderr } = await runJob(COUNT, { master: "localstack", env });
    expect([code, stderr]).toEqual([1, expect.stringContaining('"kindling localstack start"')]);
  });

  test("start refuses a port that is taken", async () => {
    const { port } = new URL(server.endpoint);
    const { code, stderr } = await runCli([
      "localstack",
      "start",
      "--engine=pip",
      `--port=${port}`,
    ]);
    expect([code, stderr]).toEqual([1, expect.stringContaining("Choose another with --port")]);
  });

  /** Runs `start` where the only program is a script that stands in for Docker. */
  async function startWithDocker(script: string) {
    const bin = tempFolder({ docker: `#!/bin/sh\necho "$*" >> "$0.log"\n${script}` });
    chmodSync(join(bin, "docker"), 0o755);
    const run = await runCli(["localstack", "start", "--port", "0"], { env: { PATH: bin } });
    return { ...run, calls: readFileSync(join(bin, "docker.log"), "utf8") };
  }

  test("start uses Compose where an engine answers, and shows why a container died", async () => {
    const { code, stderr, calls } = await startWithDocker('case "$*" in *logs*) echo broke;; esac');
    expect(calls).toMatch(/compose -f \S+compose.yaml -p kindling-\d+ up --detach\n(.*\n)*.* down/);
    expect([code, stderr]).toEqual([1, expect.stringContaining("exited. Its log ends:\nbroke")]);
  });

  test("with no engine it turns to pip, and says if there is no Python either", async () => {
    const { code, stderr, calls } = await startWithDocker("exit 1");
    expect([code, calls]).toEqual([1, "info\n"]);
    expect(stderr).toMatch(/Docker engine or Python 3.11/);
  });
});

describe("clean in a work folder", () => {
  const [SILENT, RECENT, RUNNING] = ["a", "b", "c"].map((x) => `20260101-000000-${x.repeat(8)}`);
  const apps = (folder: string) => readdirSync(join(folder, "apps")).sort();

  test("removes only runs that are dead, and with --dry-run nothing", async () => {
    const old = {
      [`apps/${SILENT}/jobs/0/block`]: "x",
      [`apps/${RUNNING}/heartbeat`]: heartbeatBody(),
      "apps/web/index.html": "not ours",
    };
    const elsewhere = JSON.stringify({ version: 1, machine: "another", pid: 2 ** 30 });
    const folder = tempFolder({ ...old, [`apps/${RECENT}/heartbeat`]: elsewhere });
    for (const name of Object.keys(old)) utimesSync(join(folder, name), 1, 1);

    const dry = await runCli(["clean", "--work-dir", folder, "--dry-run"]);
    expect(dry.stdout.match(/Would remove .*/g)).toEqual([expect.stringContaining(SILENT)]);
    expect(apps(folder)).toHaveLength(4);
    expect((await runCli(["clean", "--work-dir", folder])).code).toBe(0);
    expect(apps(folder)).toEqual([RECENT, RUNNING, "web"]);
  });

  test("spares a running driver's data, and removes it once the driver is gone", async () => {
    const flags = ["--work-dir", tempFolder()];
    const job = await startJob(
      `import { SparkContext } from "kindling";
      await new SparkContext().parallelize([1, 2], 1).cache().count();
      console.log("cached");
      process.stdin.resume();`,
      { master: "local[1]", flags: [...flags, "--keep"] },
    );
    await job.waitFor(/^cached/m);
    const [app] = apps(flags[1]);
    expect((await runCli(["clean", ...flags])).stdout).toMatch(/^Kept /);
    job.child.kill("SIGKILL");
    await job.done;
    expect((await runCli(["clean", ...flags])).stdout).toMatch(/^Removed /);
    expect(existsSync(join(flags[1], "apps", app))).toBe(false);
  });
});
