import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { cacheFolder } from "../../../core/user-folders";
import { versionAt } from "../../../infra/localstack/launcher";
import { fixture, runCli, runJob, tempFolder } from "../../support/cli";
import { createBucket, openBucket, testEndpoint } from "../../support/localstack/s3";

// A second LocalStack, beside the suite's own, started as a user would. These tests run in order.

const env = {
  XDG_CACHE_HOME: dirname(cacheFolder()),
  XDG_STATE_HOME: tempFolder(),
  KINDLING_ENDPOINT: undefined,
};
const localstack = (...args: string[]) => runCli(["localstack", ...args], { env });
let endpoint: string;
let port: string;

describe("kindling localstack", () => {
  afterAll(() => localstack("stop"));

  test("start returns when jobs can run, and a job finds it with no --endpoint", async () => {
    const started = await localstack("start", "--engine", "pip", "--port", "0");
    expect(started).toMatchObject({ code: 0, stderr: expect.stringContaining("Ready.") });
    endpoint = started.stdout.trim();
    ({ port } = new URL(endpoint));
    const job = await runJob({ file: fixture("aws/shuffle.ts") }, { env });
    expect(job).toMatchObject({ code: 0, stdout: "[[0,4],[1,3],[2,2],[3,1]]\n" });
  }, 240_000);

  test("it shares nothing with the other instance", async () => {
    const store = await openBucket((await createBucket()).name, endpoint);
    await expect(store.get("key")).rejects.toThrow(/no bucket named/);
  });

  test("starting again keeps it, and status shows it", async () => {
    expect((await localstack("start", "--engine", "pip", "--port", port)).stderr).toMatch(
      /^LocalStack is already running.*\nReady/,
    );
    expect(await localstack("status")).toMatchObject({
      code: 0,
      stdout: `LocalStack 4.13.1 is running at ${endpoint} (pip).\n`,
    });
  });

  test("stop ends it alone, and leaves no state", async () => {
    expect((await localstack("stop")).code).toBe(0);
    expect((await localstack("status")).code).toBe(1);
    expect(await versionAt(Number(port))).toBeUndefined();
    expect(await versionAt(Number(new URL(testEndpoint()).port))).toBeDefined();
    expect(readdirSync(join(env.XDG_STATE_HOME, "kindling/localstack"))).toEqual([]);
  });
});
