import { runJob, startJob } from "../../support/cli";
import { bucketOf, createBucket, keysUnder, openBucket } from "../../support/localstack/s3";
import { eventually } from "../../support/processes";

const CONTEXT = 'import { SparkContext } from "kindling";\nconst sc = new SparkContext();\n';

/** Shuffles, waits for its input to close while the test finds its folder, then goes on to `ending`. */
async function pausedAfterShuffle(ending: string) {
  const job = await startJob(`${CONTEXT}
    const shuffled = sc.range(0, 10, 1, 1).repartition(1);
    console.log(await shuffled.count());
    for await (const _ of process.stdin);
    ${ending}`);
  await job.waitFor(/^10\n/);
  const store = await openBucket(bucketOf());
  const folder = await eventually(async () => {
    for (const key of (await keysUnder(store, "apps/")).filter((key) =>
      key.endsWith("heartbeat"),
    )) {
      const body = await store.get(key).catch(() => "{}"); // Other tests' apps come and go.
      if (JSON.parse(String(body)).pid === job.child.pid) return key.replace("heartbeat", "");
    }
  });
  const keys = () => keysUnder(store, folder);
  expect((await keys()).join()).toMatch(/shuffle/);
  job.child.stdin.end();
  return { ...job, keys };
}

test.each([
  ["the script's end", "await shuffled.count();", 0],
  ["process.exit()", "await shuffled.count(); process.exit(3);", 3],
  [
    "Ctrl-C",
    "setTimeout(() => process.kill(process.pid, 'SIGINT'), 300); for (;;) await shuffled.repartition(1).count();",
    130,
  ],
])("after %s, the app's folder in S3 is empty and the cost is shown", async (_, ending, code) => {
  const job = await pausedAfterShuffle(ending);
  expect(await job.done).toMatchObject({ code, stderr: expect.stringMatching(/GB-s/) });
  expect(await job.keys()).toEqual([]);
});

test("local workers reach S3 with no AWS variable in their environment", async () => {
  const { url, store } = await createBucket();
  await store.put("in/a.txt", Buffer.from("one\ntwo\n"));
  const source = `${CONTEXT}
    await sc.textFile("${url}/in", 1)
      .map((line) => line + ":" + Object.keys(process.env).filter((name) => /KEY|ENDPOINT/.test(name)))
      .saveAsTextFile("${url}/out");`;
  const run = await runJob(source, { master: "local[2]", env: { KINDLING_ENDPOINT: undefined } });
  expect(run).toMatchObject({ code: 0 });
  expect(String(await store.get("out/part-00000"))).toBe("one:\ntwo:\n");
});

test("a native add-on is refused before Lambda, and allowed locally", async () => {
  const files = {
    "node_modules/quick/package.json": '{ "name": "quick" }',
    "node_modules/quick/index.js":
      'exports.twice = (n) => n < 0 ? require("./quick.node") : 2 * n;',
    "node_modules/quick/quick.node": "never loaded",
  };
  const source = `import { twice } from "quick"; ${CONTEXT}
    console.log(await sc.range(0, 3).map((n) => twice(n)).sum());`;
  const refused = await runJob(source, { files });
  expect(refused.code).toBe(1);
  expect(refused.stderr).toMatch(/quick \(a native add-on\).*--master local/);
  expect(await runJob(source, { files, master: "local" })).toMatchObject({
    code: 0,
    stdout: "6\n",
  });
});
