import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ListMultipartUploadsCommand } from "@aws-sdk/client-s3";
import { DeleteFunctionConcurrencyCommand } from "@aws-sdk/client-lambda";
import { PutFunctionConcurrencyCommand } from "@aws-sdk/client-lambda";
import { withLambda } from "../../../infra/deployment";
import { BIN, cleanEnvironment, fixture, runJob, tempFolder } from "../../support/cli";
import { deployBehindProxy, type ProxiedStack } from "../../support/localstack/proxied-stack";
import { isInvoke, lambdaError, s3Error } from "../../support/localstack/proxy";
import type { Reply, Rule } from "../../support/localstack/proxy";
import { bucketOf, createBucket, keysUnder, openBucket } from "../../support/localstack/s3";
import { s3Client, testEndpoint } from "../../support/localstack/s3";

const STACK = `faulty-${process.pid}`;
const WORDS = Array.from({ length: 600 }, (_, n) => `w${n % 7} w${n % 50} w${n}\n`).join("");
let stack: ProxiedStack;
let data: Awaited<ReturnType<typeof createBucket>>;

beforeAll(async () => {
  [stack, data] = await Promise.all([deployBehindProxy(testEndpoint(), STACK), createBucket()]);
  await data.store.put("words.txt", Buffer.from(WORDS));
});
afterAll(() => stack.proxy.close());

/** All that a run of the pipeline printed and saved. */
async function runPipeline(name: string) {
  // A duplicate attempt could still be writing when the tests look for leftovers.
  const flags = [...stack.flags, "--no-speculation"];
  const { code, stdout, stderr, cwd } = await runJob(
    { file: fixture("aws/pipeline.ts") },
    { flags, args: [data.url, name], files: { "words.txt": WORDS } },
  );
  if (code !== 0) throw new Error(stderr);
  const inS3 = (await keysUnder(data.store, `${name}/`)).map(async (key) => [
    key.slice(name.length + 1),
    String(await data.store.get(key)),
  ]);
  const onDisk = readdirSync(join(cwd, "saved")).map((file) => [
    file,
    readFileSync(join(cwd, "saved", file), "utf8"),
  ]);
  return { ...JSON.parse(stdout), inS3: await Promise.all(inS3), onDisk };
}

const FAULTS: Record<string, Rule> = {
  throttle: ({ service }) =>
    service === "s3" ? s3Error(503, "SlowDown") : lambdaError(429, "TooManyRequestsException"),
  "5xx": ({ service }) =>
    service === "s3" ? s3Error(500, "InternalError") : lambdaError(500, "ServiceException"),
  delay: (_, forward) => sleep(300).then(() => forward()),
  "cut body": async (_, forward) => {
    const reply = await forward();
    const bytes = reply.body.length >> 1;
    return bytes > 0 ? { ...reply, stopAt: { bytes, then: "reset" } } : "reset";
  },
  "dropped reply": (_, forward) => forward().then(() => "reset" as const),
};

describe("one bucket", () => {
  let clean: any;
  let twin: any;

  beforeAll(async () => {
    [clean, twin] = await Promise.all([runPipeline("clean"), runPipeline("twin")]);
  });

  test("serves two drivers at once, and each leaves nothing behind", async () => {
    expect(clean.lines).toBe(1200);
    expect(clean.sorted).toHaveLength(600);
    expect(clean.sorted[0]).toEqual(["w0-", 2 * (86 + 12 + 1)]);
    expect(clean.inS3).toHaveLength(5);
    expect(clean.onDisk).toEqual(clean.inS3);
    expect(twin).toEqual(clean);
    expect(await keysUnder(await openBucket(bucketOf(STACK)), "apps/")).toEqual([]);
  });

  test("with 20% of calls faulted, results, accumulators and files equal the clean run's", async () => {
    const injected: string[] = [];
    const counts = new Map<string, number>();
    const kinds = Object.keys(FAULTS);
    // Every fifth call of each route fails, so that each route meets every kind of fault.
    stack.proxy.reset((call, forward) => {
      const route = `${call.caller} ${call.service}`;
      const count = (counts.get(route) ?? 0) + 1;
      counts.set(route, count);
      if (count % 5 !== 1) return forward();
      const kind = kinds[((count - 1) / 5) % kinds.length];
      injected.push(`${route} ${kind}`);
      return FAULTS[kind](call, forward);
    });
    expect(await runPipeline("faulty")).toEqual(clean);
    expect(new Set(injected).size).toBe(3 * kinds.length);
    expect(injected.length / stack.proxy.calls.length).toBeGreaterThanOrEqual(0.2);
    const open = await s3Client().send(new ListMultipartUploadsCommand({ Bucket: data.name }));
    expect(open.Uploads ?? []).toEqual([]);
  });
});

test("a job finishes on one attempt per task when Lambda allows 10 at once", async () => {
  const name = { FunctionName: STACK };
  const limit = new PutFunctionConcurrencyCommand({ ...name, ReservedConcurrentExecutions: 10 });
  await withLambda(stack.cloud, (client) => client.send(limit));
  let throttles = 0;
  stack.proxy.reset(async (_, forward) => {
    const reply = await forward();
    if (reply.status === 429) throttles++;
    return reply;
  });
  const job = `import { SparkContext } from "kindling";
    const slowly = (n: number) => new Promise<number>((done) => setTimeout(done, 300, n));
    console.log(await new SparkContext().range(0, 40, 1, 40).mapAsync(slowly).sum());`;
  const flags = [...stack.flags, "--concurrency", "40", "--max-attempts", "1"];
  const run = await runJob(job, { flags });
  await withLambda(stack.cloud, (client) =>
    client.send(new DeleteFunctionConcurrencyCommand(name)),
  );
  expect(run).toMatchObject({ code: 0, stdout: "780\n" });
  expect(throttles).toBeGreaterThan(0);
});

const THOUSAND = `import { SparkContext } from "kindling";
  console.log(await new SparkContext().range(0, 1000, 1, 1000).count());`;

test("one driver keeps 1,000 invocations in flight", async () => {
  // No invocation gets a reply until all have come. One really runs, and its reply suits them all.
  let answerAll!: (reply: Promise<Reply>) => void;
  const answer = new Promise<Reply>((resolve) => (answerAll = resolve));
  let held = 0;
  stack.proxy.reset((call, forward) => {
    if (!isInvoke(call)) return forward();
    if (++held === 1000) answerAll(forward());
    return answer;
  });
  const run = await runJob(THOUSAND, { flags: [...stack.flags, "--concurrency", "1000"] });
  expect([run.code, run.stdout, held]).toEqual([0, "1000\n", 1000]);
});

test("more concurrency than the descriptor limit allows is refused, with the cure", async () => {
  const args = [BIN, "run", "job.ts", "--master=localstack", "--concurrency=1000"];
  const { status, stderr } = spawnSync(
    "/bin/sh",
    ["-c", 'ulimit -n 1024 && exec "$@"', "sh", process.execPath, ...args],
    { cwd: tempFolder({ "job.ts": THOUSAND }), env: await cleanEnvironment(), encoding: "utf8" },
  );
  expect([status, stderr]).toEqual([2, expect.stringContaining('"ulimit -n 1200"')]);
});
