import { readFileSync } from "node:fs";
import { join } from "node:path";
import { GetFunctionConfigurationCommand } from "@aws-sdk/client-lambda";
import { envelopeKey } from "../../../core/invocation";
import { withLambda } from "../../../infra/deployment";
import { runCases } from "../../support/cases";
import { fixture, ROOT, runCli, runJob } from "../../support/cli";
import { allows, permissionsFor, rolePolicy, type Policy } from "../../support/localstack/iam";
import { deployBehindProxy, type ProxiedStack } from "../../support/localstack/proxied-stack";
import { isInvoke, lambdaError, objectOf, s3Error } from "../../support/localstack/proxy";
import type { Call, Rule } from "../../support/localstack/proxy";
import { bucketOf, createBucket, keysUnder } from "../../support/localstack/s3";
import { openBucket, testEndpoint } from "../../support/localstack/s3";

const STACK = `watched-${process.pid}`;
let stack: ProxiedStack;
let data: Awaited<ReturnType<typeof createBucket>>;
let policies: Record<Call["caller"], Policy>;
const denied: string[] = [];

/** The policy that docs/aws.md gives for the driver, with this test's names in it. */
function documentedPolicy(): Policy {
  const [, json] = readFileSync(join(ROOT, "docs/aws.md"), "utf8").match(/```json(.*?)```/s)!;
  return JSON.parse(json.replaceAll("kindling", STACK).replaceAll("my-data", data.name));
}

/** Every call in this file is held to the deployed role, or to the driver's documented policy. */
const enforcePolicies: Rule = (call, forward) => {
  const missing = permissionsFor(call).find((needed) => !allows(policies[call.caller], needed));
  if (!missing) return forward();
  denied.push(`${call.caller} ${missing.action} ${missing.resource}`);
  return call.service === "s3"
    ? s3Error(403, "AccessDenied")
    : lambdaError(403, "AccessDeniedException");
};

beforeAll(async () => {
  data = await createBucket();
  await data.store.put("in/numbers.txt", Buffer.from("1\n2\n3\n"));
  await data.store.put("in-private/secret.txt", Buffer.from("secret\n"));
  const grants = { read: [`${data.url}/in`], write: [`${data.url}/out/`] };
  stack = await deployBehindProxy(testEndpoint(), STACK, { memoryMb: 512, ...grants });
  const { Role } = await withLambda(stack.cloud, (client) =>
    client.send(new GetFunctionConfigurationCommand({ FunctionName: STACK })),
  );
  policies = { task: await rolePolicy(testEndpoint(), Role!), driver: documentedPolicy() };
  stack.proxy.reset(enforcePolicies);
});
afterAll(() => stack.proxy.close());

describe("a plain shuffle, seen from Lambda and S3", () => {
  let calls: Call[];
  let stdout: string;
  let tasks: any[];

  beforeAll(async () => {
    const flags = [...stack.flags, "--keep", "--no-speculation"];
    ({ stdout } = await runJob({ file: fixture("aws/shuffle.ts") }, { flags }));
    calls = stack.proxy.calls.splice(0);
    tasks = calls.filter(isInvoke).map(({ body }) => JSON.parse(String(body)).body.task);
  });

  const onShuffle = (method: string) =>
    calls.filter((call) => call.method === method && objectOf(call).key.includes("/shuffle/"));

  test("gives the right answer", () => expect(stdout).toBe("[[0,4],[1,3],[2,2],[3,1]]\n"));

  test("takes one invocation per task", () => {
    const partitionsOf = (stageId: number) =>
      tasks.filter((task) => task.stageId === stageId).map((task) => task.partition);
    expect(tasks).toHaveLength(7);
    expect(partitionsOf(tasks[0].stageId).sort()).toEqual([0, 1, 2, 3]);
    expect(partitionsOf(tasks[6].stageId).sort()).toEqual([0, 1, 2]);
  });

  test("leaves an object per map task, under its job, stage and partition", async () => {
    const { appId, jobId, stageId } = tasks[0];
    const keys = await keysUnder(await openBucket(bucketOf(STACK)), `apps/${appId}/jobs/`);
    const folder = `apps/${appId}/jobs/${jobId}/stages/${stageId}/shuffle/`;
    expect(keys).toEqual(["0.0", "1.0", "2.0", "3.0"].map((name) => folder + name));
  });

  test("costs one write per map, one ranged read per non-empty segment, and no listing", () => {
    expect(onShuffle("PUT")).toHaveLength(4);
    expect(onShuffle("GET").map(({ headers }) => /^bytes=\d+-\d+$/.test(headers.range!))).toEqual(
      Array(9).fill(true),
    );
    // Besides those, each function that starts fetches the job's bundle.
    const others = calls.filter((call) => call.caller === "task" && !/shuffle/.test(call.url.href));
    expect(others.filter((call) => !objectOf(call).key.startsWith("bundles/"))).toEqual([]);
    expect(calls.filter(({ url }) => url.searchParams.has("list-type"))).toEqual([]);
  });

  test("is then removed by clean, within the driver's policy", async () => {
    const run = await runCli(["clean", "--master", "localstack", ...stack.flags]);
    expect(run.stdout).toMatch(new RegExp(`^Removed .*${tasks[0].appId}`));
    expect(await keysUnder(await openBucket(bucketOf(STACK)), "apps/")).toEqual([]);
  });
});

describe("inside Lambda", () => {
  const SECRET = "the-driver's-secret";
  const cases = runCases({ file: fixture("aws/inside-lambda.ts") }, () => ({
    flags: [...stack.flags, "--env", "PASSED", "--report", "report.json"],
    args: [data.url],
    files: { "private.txt": "on the driver's disk\n" },
    env: { PASSED: "on-purpose", NOT_PASSED: SECRET, AWS_SECRET_ACCESS_KEY: SECRET },
  }));
  const wrote = (caller: string, pattern: RegExp) =>
    stack.proxy.calls.some(
      (call) => call.caller === caller && call.method === "PUT" && pattern.test(call.url.pathname),
    );

  test.each([
    ["big capture", "driver", /\/capture\//],
    ["big result", "task", /\/result\//],
  ])("a %s passes through S3 unharmed", (name, writer, key) => {
    const [actual, expected] = cases.value(name);
    expect(actual).toEqual(expected);
    expect(wrote(writer, key)).toBe(true);
  });

  test("a reply past the payload limit passes through S3", () => {
    expect(cases.value("big reply")).toEqual([7 * 2 ** 20]);
    expect(wrote("task", /\/envelope\/.*reply$/)).toBe(true);
  });

  test("a task cannot see the driver's disk, yet can have a local file as input", () => {
    expect(cases.error("driver's disk")).toMatch(/restricted/);
    expect(cases.value("local input")).toEqual(["on the driver's disk"]);
  });

  test("a task runs on Node 24, with a temporary folder and child processes", () => {
    expect(cases.value("node")).toMatch(/^24\./);
    expect([cases.value("temporary folder"), cases.value("pipe")]).toEqual(["mine", ["A", "B"]]);
  });

  test("of the driver's environment, only what --env names leaves the driver", () => {
    expect(cases.value("environment").PASSED).toBe("on-purpose");
    const report = readFileSync(join(cases.run.cwd, "report.json"), "utf8");
    const stored = stack.proxy.calls.filter((call) => !isInvoke(call)).map(({ body }) => body);
    const sent = stack.proxy.calls.map(({ body }) => body);
    const shown = [JSON.stringify(cases.value("environment")), report, cases.run.stderr];
    expect([...shown, ...sent].some((text) => text.includes(SECRET))).toBe(false);
    expect([report, cases.run.stderr].some((text) => text.includes("on-purpose"))).toBe(false);
    expect(stored.some((body) => body.includes("on-purpose"))).toBe(false);
  });

  test("the next run on the same warm functions does not see that variable", async () => {
    const job = `import { SparkContext } from "kindling";
      const seen = new SparkContext().range(0, 4, 1, 4).map(() => process.env.PASSED ?? "unset");
      console.log(String(await seen.collect()));`;
    expect((await runJob(job, { flags: stack.flags })).stdout).toBe("unset,unset,unset,unset\n");
  });

  test("the role allows all that tasks do under granted prefixes, and nothing outside", () => {
    expect(cases.value("granted prefixes")).toEqual([[10, 20, 30], 3]);
    expect(cases.value("retried upload")).toBe(2_000);
    expect(cases.error("forbidden read")).toContain(`deploy --read ${data.url}/in-private/`);
    expect(cases.error("forbidden write")).toContain(`deploy --write ${data.url}/in/new/`);
    expect([...new Set(denied)]).toEqual([
      `task s3:GetObject arn:aws:s3:::${data.name}/in-private/secret.txt`,
      expect.stringContaining(`task s3:PutObject arn:aws:s3:::${data.name}/in/new/`),
    ]);
    const used = stack.proxy.calls
      .filter(({ caller }) => caller === "task")
      .flatMap(permissionsFor);
    expect(new Set(used.map(({ action }) => action))).toEqual(
      new Set(["s3:GetObject", "s3:PutObject", "s3:AbortMultipartUpload"]),
    );
  });
});

describe("a function that dies", () => {
  const cases = runCases({ file: fixture("aws/crashes.ts") }, () => ({
    flags: [...stack.flags, "--max-attempts", "1", "--no-speculation"],
  }));

  test.each([
    ["out of memory", /512 MB.*deploy .*--memory/],
    ["exit", /exit status 3/],
  ])("by %s fails the job with the cause", (name, message) => {
    expect(cases.error(name)).toMatch(message);
  });

  test("leaves the context usable", () => expect(cases.value("afterwards")).toEqual(["fine"]));
});

test("--task-timeout stops a task that never yields", async () => {
  const job = `import { SparkContext } from "kindling";
    await new SparkContext().parallelize([0], 1).foreach(() => { for (;;); });`;
  const flags = [...stack.flags, "--max-attempts", "1", "--task-timeout", "1"];
  const { code, stderr } = await runJob(job, { flags });
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/timed out after 1 s[^]*--task-timeout/),
  ]);
});

test("--memory below the function's size makes a task spill, and is billed at the full size", async () => {
  const job = `import { SparkContext } from "kindling";
    const rows = new SparkContext().range(0, 20_000, 1, 1).map((n) => [n, String(n).padEnd(1000)]);
    console.log(await rows.groupByKey(1).count());`;
  const flags = [...stack.flags, "--memory", "128", "--report", "report.json"];
  const { stdout, cwd } = await runJob(job, { flags });
  const { attempts } = JSON.parse(readFileSync(join(cwd, "report.json"), "utf8"));
  expect(stdout).toBe("20000\n");
  expect(attempts.at(-1).metrics.spilledBytes).toBeGreaterThan(0);
  expect(attempts.at(-1).billing.memoryMb).toBe(512);
});

test("--memory above the function's size says to deploy", async () => {
  const flags = [...stack.flags, "--memory", "1024"];
  const { code, stderr } = await runJob({ file: fixture("aws/shuffle.ts") }, { flags });
  expect([code, stderr]).toEqual([2, expect.stringMatching(/512 MB.*deploy .*--memory 1024/)]);
});

test("the function takes a task from S3, as it must when one passes the payload limit", async () => {
  const store = await openBucket(bucketOf(STACK));
  stack.proxy.reset(async (call, forward) => {
    if (!isInvoke(call)) return forward();
    const { body, ...invocation } = JSON.parse(String(call.body));
    const key = envelopeKey(body.task, "task");
    await store.put(key, Buffer.from(JSON.stringify(body.task)));
    return forward({ ...invocation, body: { kind: "stored", store: store.address, key } });
  });
  const { stdout } = await runJob({ file: fixture("aws/shuffle.ts") }, { flags: stack.flags });
  expect(stdout).toBe("[[0,4],[1,3],[2,2],[3,1]]\n");
});

test("the function refuses a driver of another version, once", async () => {
  stack.proxy.reset((call, forward) =>
    forward(isInvoke(call) ? { ...JSON.parse(String(call.body)), engine: "older" } : undefined),
  );
  const flags = [...stack.flags, "--concurrency", "1"];
  const { code, stderr } = await runJob({ file: fixture("aws/shuffle.ts") }, { flags });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/another version.*kindling deploy/)]);
  expect(stack.proxy.calls.filter(isInvoke)).toHaveLength(1);
});
