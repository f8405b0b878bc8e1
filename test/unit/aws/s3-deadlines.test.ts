import { setImmediate as nextTurn } from "node:timers/promises";
import { StallTimer } from "../../../core/store/s3-stall-timer";
import { createS3Stores } from "../../../core/store/s3-store";
import { startProxy, type Proxy, type Reply } from "../../support/localstack/proxy";
import { accessTo } from "../../support/localstack/s3";

let server: Proxy;
beforeAll(async () => void (server = await startProxy()));
afterAll(() => server.close());
afterEach(() => jest.useRealTimers());

const open = () => createS3Stores(accessTo(server.endpoint), { reads: 0, writes: 0 })("bucket");

/** Only the stall timers use intervals, so sockets and back-off keep real time. */
function fakeIntervals() {
  const real = [
    "setTimeout",
    "clearTimeout",
    "setImmediate",
    "clearImmediate",
    "nextTick",
  ] as const;
  jest.useFakeTimers({ doNotFake: [...real, "Date", "hrtime", "performance", "queueMicrotask"] });
}

test("a write that gets no reply is sent again after its deadline", async () => {
  fakeIntervals();
  server.reset(() => {
    if (server.calls.length > 1) return { status: 200 };
    jest.advanceTimersByTime(16_000);
    return new Promise<Reply>(() => {});
  });
  await (await open()).put("key", Buffer.from("bytes"));
  expect(server.calls.map(({ body }) => String(body))).toEqual(["bytes", "bytes"]);
});

test("a stream resumes when the server falls silent, but not when the reader is slow", async () => {
  fakeIntervals();
  server.reset(({ headers }) =>
    headers.range
      ? { status: 206, headers: { "content-range": "bytes 3-5/6" }, body: "def" }
      : { status: 200, body: "abcdef", stopAt: { bytes: 3, then: "silence" } },
  );
  const chunks = (await open()).stream("key")[Symbol.asyncIterator]();
  expect(String((await chunks.next()).value)).toBe("abc");
  expect(jest.getTimerCount()).toBe(0);
  const rest = chunks.next();
  await nextTurn();
  jest.advanceTimersByTime(15_000);
  expect(String((await rest).value)).toBe("def");
  expect((await chunks.next()).done).toBe(true);
});

test("time when the thread is busy does not count as a stall", async () => {
  const onStall = jest.fn();
  const timer = new StallTimer(500, onStall);
  timer.restart();
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 700);
  await nextTurn();
  await nextTurn();
  timer.stop();
  expect(onStall).not.toHaveBeenCalled();
});

test("a server that is not there is given up on, with advice", async () => {
  const gone = await startProxy();
  await gone.close();
  const store = await createS3Stores(accessTo(gone.endpoint), { reads: 0, writes: 0 })("bucket");
  await expect(store.head("key")).rejects.toThrow(/after 6 tries: .*ECONNREFUSED.*--endpoint/);
});
