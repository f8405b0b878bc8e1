import { ListMultipartUploadsCommand } from "@aws-sdk/client-s3";
import { runJob } from "../../support/cli";
import { describeFileFormats } from "../../support/file-formats-suite";
import { objectOf, s3Error, startProxy } from "../../support/localstack/proxy";
import {
  accessTo,
  createBucket,
  keysUnder,
  s3Client,
  testEndpoint,
} from "../../support/localstack/s3";
import { fileRig } from "../../unit/files/file-rig";

async function bucketWith(files) {
  const bucket = await createBucket();
  const queue = Object.entries(files).values();
  const drain = async () => {
    for (const [key, content] of queue) await bucket.store.put(key, Buffer.from(content));
  };
  await Promise.all(Array.from({ length: 8 }, drain));
  return bucket;
}

async function unfinishedUploads({ name }) {
  return (await s3Client().send(new ListMultipartUploadsCommand({ Bucket: name }))).Uploads ?? [];
}

describe("every format", () => {
  describeFileFormats(async (files) => {
    const { url, store } = await bucketWith(files);
    return { url, keys: () => keysUnder(store), text: async (key) => String(await store.get(key)) };
  });
});

test("the local master reads and writes S3 too", async () => {
  const { url, store } = await bucketWith({ "in/a": "x\ny\n" });
  const job = `import { SparkContext } from "kindling";
    await new SparkContext().textFile("${url}/in", 1).saveAsTextFile("${url}/out");`;
  expect(await runJob(job, { master: "local[1]" })).toMatchObject({ code: 0 });
  expect(String(await store.get("out/part-00000"))).toBe("x\ny\n");
});

describe("listing", () => {
  const rig = fileRig({ s3: accessTo() });

  test("folders, globs and lists skip markers and neighbours", async () => {
    const data = ["logs/a.txt", "logs/sub/b.txt", "logs/x1.log", "logs/x[1].log", "logs2/c.txt"];
    const hidden = ["logs/_SUCCESS", "logs/.a.crc", "logs/sub_$folder$"];
    const markers = { logs: "", "logs/": "", "logs/sub": "", "logs/empty/": "" };
    const { url } = await bucketWith({
      ...Object.fromEntries([...data, ...hidden].map((key) => [key, key])),
      ...markers,
    });
    const contents = async (paths) => (await rig.read("wholeText", paths)).map(([, text]) => text);
    expect(await contents(`${url}/logs`)).toEqual(data.slice(0, 4));
    expect(await contents(url.replace("s3:", "s3a:"))).toEqual(data);
    expect(await contents(`${url}/logs*/*.txt`)).toEqual(["logs/a.txt", "logs2/c.txt"]);
    expect(await contents(`${url}/logs/x[1].log,${url}/{logs2,logs/sub}/`)).toEqual([
      "logs/x[1].log",
      "logs/sub/b.txt",
      "logs2/c.txt",
    ]);
    await expect(contents(`${url}/log`)).rejects.toThrow(`No file or folder matches ${url}/log.`);
  });

  test("goes past 1,000 keys in three requests, and packs them into a few tasks", async () => {
    const keys = Array.from(
      { length: 1003 },
      (_, index) => `many/${String(index).padStart(4, "0")}`,
    );
    const { url } = await bucketWith(Object.fromEntries(keys.map((key) => [key, "x"])));
    const before = { ...rig.stores.requests };
    const { partitions } = await rig.plan("text", `${url}/many`);
    expect(rig.stores.requests).toEqual({ reads: before.reads + 1, writes: before.writes + 2 });
    expect(partitions.length).toBe(2);
    expect(partitions.flatMap(({ splits }) => splits.map((split) => split.file.key))).toEqual(keys);
  });

  test("an object that is replaced after planning is an error", async () => {
    const { url, store } = await bucketWith({ input: "aa\n" });
    const plan = await rig.plan("text", `${url}/input`);
    await store.put("input", Buffer.from("bb\n"));
    await expect(rig.runRead(plan)).rejects.toThrow(`${url}/input changed after the job listed it`);
  });
});

describe("committing", () => {
  const OLD = { "out/part-00000": "old 0\n", "out/part-00001": "old 1\n", "out/_SUCCESS": "" };
  const NEW = [["new 0"], ["new 1"], ["new 2"]];
  let proxy, rig;
  beforeAll(async () => {
    proxy = await startProxy(testEndpoint());
    rig = fileRig({ s3: accessTo(proxy.endpoint) });
  });
  beforeEach(() => proxy.reset());
  afterAll(() => proxy.close());

  const isPublishing = ({ method, url }) => method === "POST" && url.searchParams.has("uploadId");
  const refusePublishing = (key) =>
    proxy.reset((call, forward) =>
      isPublishing(call) && objectOf(call).key === key ? s3Error(403, "AccessDenied") : forward(),
    );

  test("a large part goes up in pieces, unseen until the commit, and the marker is last", async () => {
    const { url, store } = await createBucket();
    const lines = Array(18).fill("x".repeat(2 ** 20));
    await rig.saveJob("text", `${url}/out`, {}, async (spec) => {
      const part = await rig.attempt(spec, 0, lines);
      expect(await keysUnder(store)).toEqual([]);
      return [part];
    });
    const changes = proxy.calls.filter(({ method }) => method === "PUT" || method === "POST");
    expect(changes.filter(({ url }) => url.searchParams.has("partNumber")).length).toBeGreaterThan(
      1,
    );
    expect(objectOf(changes.at(-1)).key).toBe("out/_SUCCESS");
    expect((await store.head("out/part-00000")).size).toBe(18 * (2 ** 20 + 1));
  });

  test("losers are discarded, and one that finishes late changes nothing", async () => {
    const bucket = await createBucket();
    let finishLate;
    await rig.saveJob("text", `${bucket.url}/out`, {}, async (spec) => {
      const winner = await rig.attempt(spec, 0, ["winner"]);
      await rig.attempt(spec, 0, ["loser"]);
      finishLate = () => rig.attempt(spec, 0, ["late loser"]);
      return [winner];
    });
    expect(await unfinishedUploads(bucket)).toEqual([]);
    await finishLate();
    expect(await keysUnder(bucket.store)).toEqual(["out/_SUCCESS", "out/part-00000"]);
    expect(await rig.read("text", `${bucket.url}/out`)).toEqual(["winner"]);
  });

  test.each(["out/part-00002", "out/part-00000"])(
    "if %s cannot be published, the old output is whole",
    async (key) => {
      const bucket = await bucketWith(OLD);
      refusePublishing(key);
      await expect(
        rig.save("text", `${bucket.url}/out`, NEW, { overwrite: true }),
      ).rejects.toThrow();
      expect(await keysUnder(bucket.store)).toEqual(Object.keys(OLD).sort());
      expect(await rig.read("text", `${bucket.url}/out`)).toEqual(["old 0", "old 1"]);
      expect(await unfinishedUploads(bucket)).toEqual([]);
    },
  );

  test("if S3 fails once a part is replaced, the marker is gone and the error says so", async () => {
    const { url, store } = await bucketWith(OLD);
    refusePublishing("out/part-00001");
    await expect(rig.save("text", `${url}/out`, NEW, { overwrite: true })).rejects.toThrow(
      /incomplete/,
    );
    expect(await keysUnder(store)).not.toContain("out/_SUCCESS");
  });

  test("a bucket, or a prefix of several data sets, is not overwritten", async () => {
    const { url, store } = await bucketWith({ "data/sales/part-00000": "a" });
    await expect(rig.save("text", url, NEW, { overwrite: true })).rejects.toThrow(/whole bucket/);
    await expect(rig.save("text", `${url}/data`, NEW, { overwrite: true })).rejects.toThrow(
      /not the output/,
    );
    expect(await keysUnder(store)).toEqual(["data/sales/part-00000"]);
  });
});
