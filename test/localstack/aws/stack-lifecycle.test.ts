import {
  CloudFormationClient,
  CreateStackCommand,
  GetTemplateCommand,
} from "@aws-sdk/client-cloudformation";
import { GetFunctionConfigurationCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { ListBucketsCommand } from "@aws-sdk/client-s3";
import { surveyApps } from "../../../infra/clean";
import { resolveCloud } from "../../../infra/cloud";
import { deploy } from "../../../infra/deploy";
import { runCli, runJob, startJob } from "../../support/cli";
import { accessTo, bucketOf, keysUnder, openBucket } from "../../support/localstack/s3";
import { s3Client } from "../../support/localstack/s3";

// One stack from birth to death, so these tests run in order. They use the `aws` master, with the
// endpoint that the test environment gives it.

const STACK = `life-${process.pid}`;
const ON_AWS = { master: "aws", flags: ["--stack", STACK] };
const kindling = (...args: string[]) => runCli([...args, "--stack", STACK]);
const configuration = () =>
  new LambdaClient(accessTo()).send(new GetFunctionConfigurationCommand({ FunctionName: STACK }));
const buckets = async () =>
  (await s3Client().send(new ListBucketsCommand({}))).Buckets!.map(({ Name }) => Name);
const CACHING_JOB = `import { SparkContext } from "kindling";
  console.log("counted", await new SparkContext().parallelize([1, 2], 1).cache().count());
  process.stdin.resume();`;

test("before deploy, a job and doctor both say to deploy", async () => {
  const cure = expect.stringContaining(`Run "kindling deploy --stack ${STACK}"`);
  expect(await runJob(CACHING_JOB, ON_AWS)).toMatchObject({ code: 1, stderr: cure });
  expect(await kindling("doctor")).toMatchObject({ code: 1, stdout: cure });
});

test("a deployment that fails says which resource did, and why", async () => {
  const cloud = await resolveCloud({ kind: "localstack", stack: STACK, ...accessTo() });
  await expect(deploy(cloud, { changes: { runtime: "nodejs0.x" } }, () => {})).rejects.toThrow(
    /CREATE_FAILED: Function: .*nodejs0\.x/,
  );
});

test("the next replaces it, and deploying twice changes nothing the second time", async () => {
  const first = await kindling("deploy", "--timeout", "60", "--read", "s3://data/logs/");
  expect(first).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/Removing.*\nCreating.*\nUploading/),
  });
  const { RevisionId } = await configuration();
  expect(await kindling("deploy")).toMatchObject({ code: 0, stdout: first.stdout, stderr: "" });
  expect(await configuration()).toMatchObject({ RevisionId, Timeout: 60, MemorySize: 1769 });
});

test("an update changes what it names, and keeps the rest", async () => {
  expect((await kindling("deploy", "--memory", "1024", "--write", "s3://data/out/")).code).toBe(0);
  expect(await configuration()).toMatchObject({ MemorySize: 1024, Timeout: 60 });
  // LocalStack does not apply changes to a role's policy, so look at what the stack asks for.
  const { TemplateBody } = await new CloudFormationClient(accessTo()).send(
    new GetTemplateCommand({ StackName: STACK }),
  );
  expect(TemplateBody!.match(/:::data\/[^"]*/g)).toEqual([":::data/logs/*", ":::data/out/*"]);
});

test("--reset goes back to the defaults", async () => {
  expect((await kindling("deploy", "--reset")).stdout).not.toContain("s3://data");
  expect(await configuration()).toMatchObject({ MemorySize: 1769, Timeout: 900 });
});

test("doctor passes every check", async () => {
  const { code, stdout } = await kindling("doctor");
  const subjects = ["region", "credentials", "stack", "concurrency", "version", "task"];
  expect(stdout.match(/^\w+ +\w+/gm)).toEqual(subjects.map((name) => `ok       ${name}`));
  expect(code).toBe(0);
});

test("clean spares a running driver, and removes its data once it is gone", async () => {
  const store = await openBucket(bucketOf(STACK));
  const job = await startJob(CACHING_JOB, { ...ON_AWS, flags: [...ON_AWS.flags, "--keep"] });
  await job.waitFor(/counted 2/);
  const keys = await keysUnder(store, "apps/");
  expect((await kindling("clean")).stdout).toMatch(/^Kept /);
  job.child.kill("SIGKILL");
  await job.done;
  expect((await kindling("clean", "--dry-run")).stdout).toMatch(/^Would remove /);
  expect(await keysUnder(store, "apps/")).toEqual(keys);
  expect((await kindling("clean")).stdout).toMatch(/^Removed /);
  expect(await keysUnder(store, "apps/")).toEqual([]);
});

test("a run on another machine counts as dead after an hour of silence", async () => {
  const store = await openBucket(bucketOf(STACK));
  const heartbeat = Buffer.from('{"version":1,"machine":"another","pid":1}');
  await store.put("apps/20260101-000000-0123abcd/heartbeat", heartbeat);
  const after = (minutes: number) => surveyApps(store, Date.now() + minutes * 60_000);
  expect([await after(55), await after(65)]).toMatchObject([[{ live: true }], [{ live: false }]]);
});

test("destroy deletes nothing without a yes, or while the bucket holds the user's files", async () => {
  const store = await openBucket(bucketOf(STACK));
  expect(await kindling("destroy")).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/1 running job.*\[y\/N\][^]*Nothing was deleted/),
  });
  await store.put("apps/mine/results.txt", Buffer.from("precious"));
  expect(await kindling("destroy", "--yes")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("apps/mine/results.txt"),
  });
  expect(await keysUnder(store, "apps/")).toHaveLength(2);
  await store.deleteFolder("apps/mine/");
});

test("destroy removes the function and its bucket, and no other", async () => {
  expect((await runCli(["destroy", "--stack", STACK], { input: "y\n" })).code).toBe(0);
  await expect(configuration()).rejects.toMatchObject({ name: "ResourceNotFoundException" });
  expect(await buckets()).not.toContain(bucketOf(STACK));
  expect(await buckets()).toContain(bucketOf("kindling"));
  expect(await kindling("destroy")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("no stack"),
  });
});

test("deploy and destroy leave someone else's stack alone", async () => {
  const name = `theirs-${process.pid}`;
  const Resources = { Theirs: { Type: "AWS::S3::Bucket", Properties: { BucketName: name } } };
  await new CloudFormationClient(accessTo()).send(
    new CreateStackCommand({ StackName: name, TemplateBody: JSON.stringify({ Resources }) }),
  );
  for (const command of [["deploy"], ["destroy", "--yes"]]) {
    const { code, stderr } = await runCli([...command, "--stack", name]);
    expect([code, stderr]).toEqual([1, expect.stringContaining("so it is left alone")]);
  }
  expect(await buckets()).toContain(name);
});
