import { randomBytes } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { ListMultipartUploadsCommand } from "@aws-sdk/client-s3";
import { createS3Stores } from "../../../core/store/s3-store";
import { type Proxy, type Rule, s3Error, startProxy } from "../../support/localstack/proxy";
import { accessTo, createBucket, keysUnder } from "../../support/localstack/s3";
import { s3Client, testEndpoint } from "../../support/localstack/s3";
import { describeStoreContract } from "../../support/store-contract";

const MB = 2 ** 20;
let bucket: Awaited<ReturnType<typeof createBucket>>;
let proxy: Proxy;
const data = randomBytes(300_000);

beforeAll(async () => {
  [bucket, proxy] = await Promise.all([createBucket(), startProxy(testEndpoint())]);
  await bucket.store.put("data", data);
});
afterAll(() => proxy.close());

describeStoreContract("The S3 store", async () => bucket.store);

async function behind(rule?: Rule) {
  proxy.reset(rule);
  const requests = { reads: 0, writes: 0 };
  const store = await createS3Stores(accessTo(proxy.endpoint), requests)(bucket.name);
  return { store, requests };
}

/** Applies each rule to one call, in turn, and then lets calls pass. */
const inTurn =
  (...rules: Rule[]): Rule =>
  (call, forward) =>
    rules.shift()?.(call, forward) ?? forward();

const stopAt =
  (bytes: number, then: "reset" | "silence"): Rule =>
  async (_, forward) => ({ ...(await forward()), stopAt: { bytes, then } });

const dropReply: Rule = (_, forward) => forward().then(() => "reset" as const);

const openUploads = async (Prefix: string) =>
  (await s3Client().send(new ListMultipartUploadsCommand({ Bucket: bucket.name, Prefix })))
    .Uploads ?? [];

describe("passing faults", () => {
  test("500, SlowDown and a reset are retried, and every try is counted", async () => {
    const { store, requests } = await behind(
      inTurn(
        () => s3Error(500, "InternalError"),
        () => s3Error(503, "SlowDown"),
        () => "reset",
      ),
    );
    await store.put("retried", data);
    expect((await store.get("retried")).equals(data)).toBe(true);
    expect(requests).toEqual({ reads: 1, writes: 4 });
  });

  test("a cut body resumes where it stopped, on the same version", async () => {
    const { store } = await behind(inTurn(stopAt(1000, "reset"), stopAt(500, "reset")));
    const bytes = await store.get("data", { range: { offset: 10, length: 200_000 } });
    expect(bytes.equals(data.subarray(10, 200_010))).toBe(true);
    const { version } = (await bucket.store.head("data"))!;
    expect(proxy.calls.map(({ headers }) => [headers.range, headers["if-match"]])).toEqual([
      ["bytes=10-200009", undefined],
      ["bytes=1010-200009", version],
      ["bytes=1510-200009", version],
    ]);
  });

  test("an object replaced in mid-read is an error, never a blend", async () => {
    await bucket.store.put("moving", data);
    const { store } = await behind(
      inTurn(stopAt(1000, "reset"), async (_, forward) => {
        await bucket.store.put("moving", randomBytes(data.length));
        return forward();
      }),
    );
    await expect(store.get("moving")).rejects.toMatchObject({ name: "ObjectChangedError" });
  });

  test.each<[string, Rule]>([
    ["before its reply", () => new Promise(() => {})],
    ["in mid-body", stopAt(1000, "silence")],
  ])("a read that stalls %s is duplicated", async (_, stall) => {
    const { store, requests } = await behind(inTurn(stall));
    expect((await store.get("data")).equals(data)).toBe(true);
    // A resumed read would have asked for a range.
    expect(proxy.calls.map(({ headers }) => headers.range)).toEqual([undefined, undefined]);
    expect(requests.reads).toBe(2);
  });

  test("publishing survives the loss of its reply, and an error inside a 200", async () => {
    const writer = bucket.store.create("published");
    await writer.write(data);
    const staged = await writer.stage();
    const { store } = await behind(inTurn(() => s3Error(200, "InternalError"), dropReply));
    await store.publish(staged);
    expect((await store.get("published")).equals(data)).toBe(true);
  });

  test("an aborted upload is not mistaken for the older object of its key and size", async () => {
    await bucket.store.put("older/part", data);
    const writer = bucket.store.create("older/part");
    await writer.write(randomBytes(data.length));
    const staged = await writer.stage();
    await bucket.store.discardStaged("older/");
    await expect(bucket.store.publish(staged)).rejects.toThrow(/was aborted/);
  });

  test("keys that a successful delete reports as failed are deleted again", async () => {
    await bucket.store.put("doomed/a", data);
    const body = `<DeleteResult><Error><Key>doomed/a</Key><Code>InternalError</Code></Error></DeleteResult>`;
    const { store } = await behind(inTurn(() => ({ status: 200, body })));
    await store.delete(["doomed/a"]);
    expect(await keysUnder(store, "doomed/")).toEqual([]);
  });
});

describe("lasting faults", () => {
  test("403 is never taken for absence, is not retried, and names the cure", async () => {
    const { store } = await behind(() => s3Error(403, "AccessDenied"));
    await expect(store.head("logs/a")).rejects.toThrow(`deploy --read ${bucket.url}/logs/"`);
    await expect(store.put("out/a", data)).rejects.toThrow(`deploy --write ${bucket.url}/out/"`);
    expect(proxy.calls).toHaveLength(2);
  });

  test("wrong credentials are not blamed on the role", async () => {
    const { store } = await behind(() => s3Error(403, "InvalidAccessKeyId"));
    await expect(store.get("data")).rejects.toThrow(/No working AWS credentials.*--profile/);
  });

  test("a key that a successful delete reports as forbidden is an error", async () => {
    const body = `<DeleteResult><Error><Key>a</Key><Code>AccessDenied</Code></Error></DeleteResult>`;
    const { store } = await behind(() => ({ status: 200, body }));
    await expect(store.delete(["a"])).rejects.toThrow(/denied permission to delete/);
  });

  test("a missing bucket is named", async () => {
    const store = await createS3Stores(accessTo(), { reads: 0, writes: 0 })("no-such-bucket");
    await expect(store.get("a")).rejects.toThrow("there is no bucket named no-such-bucket");
  });

  test("a server that ignores the range is not believed", async () => {
    const { store } = await behind(() => ({ status: 200, body: data }));
    const range = { offset: 5, length: 5 };
    await expect(store.get("data", { range })).rejects.toThrow(/bytes that were asked for/);
  });

  test("a part that fails aborts its upload", async () => {
    const { store } = await behind((call, forward) =>
      call.url.searchParams.has("partNumber") ? s3Error(403, "AccessDenied") : forward(),
    );
    await expect(store.put("failed/big", Buffer.alloc(40 * MB))).rejects.toThrow(/denied/);
    expect(await openUploads("failed/")).toEqual([]);
  });
});

test("a bucket's region is learnt once", async () => {
  const moved = s3Error(301, "PermanentRedirect", { "x-amz-bucket-region": "eu-west-1" });
  const { store } = await behind((call, forward) =>
    call.region === "eu-west-1" ? forward() : moved,
  );
  expect(await store.head("data")).toMatchObject({ size: data.length });
  await store.get("data");
  expect(proxy.calls.map(({ region }) => region)).toEqual(["us-east-1", "eu-west-1", "eu-west-1"]);
});

test("listings and open uploads are followed through their pages", async () => {
  const keys = ["0", "1", "2", "3", "4"].map((name) => `paged/${name}`);
  for (const key of keys) {
    await bucket.store.put(key, Buffer.from(key));
    const writer = bucket.store.create(key);
    await writer.write(Buffer.from("staged"));
    await writer.stage();
  }
  const { store, requests } = await behind((call, forward) => {
    call.url.searchParams.set(
      call.url.searchParams.has("uploads") ? "max-uploads" : "max-keys",
      "2",
    );
    return forward();
  });
  expect([await keysUnder(store, "paged/"), requests.writes]).toEqual([keys, 3]);
  await store.discardStaged("paged/");
  expect(await openUploads("paged/")).toEqual([]);
});

test("a delete names at most 1,000 keys", async () => {
  const { store } = await behind(() => ({ status: 200, body: "<DeleteResult/>" }));
  await store.delete(Array.from({ length: 2001 }, (_, index) => `key-${index}`));
  const counts = proxy.calls.map(({ body }) => String(body).split("<Key>").length - 1);
  expect(counts).toEqual([1000, 1000, 1]);
});

test("a writer uploads two parts while it fills a third, and then waits", async () => {
  let release!: () => void;
  let twoArrived!: () => void;
  const released = new Promise<void>((resolve) => (release = resolve));
  const arrived = new Promise<void>((resolve) => (twoArrived = resolve));
  const { store } = await behind(async (call, forward) => {
    if (!call.url.searchParams.has("partNumber")) return forward();
    if (proxy.calls.filter(({ method }) => method === "PUT").length === 2) twoArrived();
    return released.then(() => forward());
  });
  const whole = randomBytes(34 * MB);
  const writer = store.create("overlapped");
  let accepted = 0;
  const writing = (async () => {
    for (; accepted < 34; accepted++) {
      await writer.write(whole.subarray(accepted * MB, (accepted + 1) * MB));
    }
  })();
  await arrived;
  for (let turn = 0; turn < 100; turn++) await nextTurn();
  expect(accepted).toBe(24);
  release();
  await writing;
  await writer.close();
  expect((await bucket.store.get("overlapped")).equals(whole)).toBe(true);
});

test("with the default function's memory, the same object is a single write", async () => {
  const requests = { reads: 0, writes: 0 };
  const store = await createS3Stores({ ...accessTo(), memoryMb: 1769 }, requests)(bucket.name);
  const writer = store.create("single");
  await writer.write(Buffer.alloc(34 * MB));
  await writer.close();
  expect(requests.writes).toBe(1);
});
