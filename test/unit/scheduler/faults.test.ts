import { KindlingError } from "../../../core/errors";
import { checkEvents } from "../../../scripts/simulation/invariants";
import { Model } from "../../../scripts/simulation/model";
import { World } from "../../../scripts/simulation/world";

const run = (ms = 100) => ({ kind: "run", ms });
const ended = (world, status) => world.eventsOf("task-ended").filter((e) => e.status === status);
const attempts = (world) => world.eventsOf("task-started").map(({ attempt }) => attempt);
const failureOf = (job) =>
  job.then(
    () => Promise.reject(new Error("It succeeded")),
    (e) => e,
  );

describe("a failing task", () => {
  test("is tried four times, and the error names its place, input and last words", async () => {
    const world = new World({ fate: () => ({ kind: "throw", ms: 10 }) });
    const error = await failureOf(world.run(world.lineage.source(1)));
    expect(error).toBeInstanceOf(KindlingError);
    expect(error.message).toBe(
      "Error: boom\n    at parse (job.ts:12:9)\n" +
        "Stage 0 (collect at node0), partition 0, failed 4 times. Its input: slice 0.",
    );
    expect(attempts(world)).toEqual([0, 1, 2, 3]);
    expect(world.eventsOf("printed").map(({ printed }) => printed.text)).toEqual(["attempt 3"]);
  });

  test.each([
    ["out-of-memory", /--memory.*more partitions/],
    ["timeout", /more partitions.*--task-timeout/],
    ["exit", /process\.exit/],
    ["connection", /network/],
  ])("that ends by %s says what to change", async (cause, cure) => {
    const world = new World({ fate: () => ({ kind: "crash", cause, ms: 10 }) });
    await expect(world.run(world.lineage.source(1))).rejects.toThrow(cure);
    expect(attempts(world)).toEqual([0, 1, 2, 3]);
  });

  test.each([
    [{ kind: "throw", ms: 10, retryable: false }, "boom"],
    [{ kind: "reject" }, "The function is missing."],
  ])("is not retried after %j", async (fate, message) => {
    const world = new World({ fate: () => fate });
    await expect(world.run(world.lineage.source(1))).rejects.toThrow(message);
    expect(attempts(world)).toEqual([0]);
  });

  test("fails its job before the rest of a large stage is paid for", async () => {
    const world = new World({
      fate: ({ partition }) => (partition === 0 ? { kind: "throw", ms: 100 } : run()),
    });
    await expect(world.run(world.lineage.source(1000))).rejects.toThrow("boom");
    expect(attempts(world).length).toBeLessThan(50);
  });
});

describe("throttling", () => {
  test("at 10 of 1,000 spends no attempt, wastes little time, and soon stops knocking", async () => {
    const scheduler = { maxAttempts: 1 };
    const world = new World({ concurrency: 1000, quota: 10, fate: () => run(1000), scheduler });
    await world.run(world.lineage.source(1000));
    expect(new Set(attempts(world))).toEqual(new Set([0]));
    expect(world.clock.now()).toBeLessThan(1.1 * 100_000);
    expect(ended(world, "throttled").filter(({ time }) => time > 100).length).toBeLessThan(600);
  });

  test("that lifts gives back all 1,000 slots, though no task has ended", async () => {
    let calls = 0;
    const world = new World({
      concurrency: 1000,
      fate: () => (++calls > 10 && world.clock.now() < 3000 ? { kind: "throttle" } : run(15_000)),
    });
    await world.run(world.lineage.source(1000));
    expect(world.backend.peakRunning).toBe(1000);
  });

  test("of one call in five leaves most of the concurrency", async () => {
    let calls = 0;
    const world = new World({ fate: () => (++calls % 5 === 0 ? { kind: "throttle" } : run()) });
    await world.run(world.lineage.source(800));
    expect(world.clock.now()).toBeLessThan(1.5 * 10_000);
  });

  test("that never lifts backs off, fails the job, and leaves the scheduler usable", async () => {
    let fate = { kind: "throttle" };
    const world = new World({ fate: () => fate });
    const node = world.lineage.source(4);
    await expect(world.run(node)).rejects.toThrow(/throttled for 5 minutes.*reserved concurrency/);
    expect(attempts(world).length).toBeLessThan(120);
    expect(world.clock.keepsAlive).toBe(false);
    fate = run();
    expect(await world.run(node)).toHaveLength(4);
  });
});

describe("lost blocks", () => {
  const winsIn = (world, jobId) =>
    ended(world, "won")
      .filter((event) => event.jobId === jobId)
      .map(({ stageId, partition }) => `${stageId}/${partition}`);

  test("of a shuffle recompute only their own maps, which do not count again", async () => {
    const world = new World();
    const node = world.lineage.shuffle(world.lineage.source(5), 1);
    const first = await world.run(node);
    world.store.contents.delete(world.store.keys("/shuffle/3.0")[0]);
    expect(await world.run(node)).toEqual(first);
    expect(winsIn(world, 1)).toEqual(["0/3", "2/0"]);
    expect(world.marks.filter((mark) => mark.startsWith("map"))).toHaveLength(5);
  });

  test("that vanished together are found together, and cost no attempt", async () => {
    const world = new World({ scheduler: { maxAttempts: 1 } });
    const node = world.lineage.shuffle(world.lineage.source(50), 1);
    const first = await world.run(node);
    world.store.contents.clear();
    expect(await world.run(node)).toEqual(first);
    expect(ended(world, "failed")).toHaveLength(1);
  });

  test("of a cache are rebuilt without counting that work again", async () => {
    const world = new World();
    const node = Object.assign(world.lineage.map(world.lineage.source(3)), {
      persistence: "store",
    });
    const first = await world.run(node);
    world.store.contents.set(world.store.keys("/1.0")[0], Buffer.from("!"));
    expect(await world.run(node)).toEqual(first);
    expect(winsIn(world, 1)).toEqual(["1/0", "1/2", "2/1", "1/1"]);
    expect(world.marks.filter((mark) => mark.startsWith("cache"))).toHaveLength(3);
    expect(world.scheduler.cacheState(node).partitions).toBe(3);
  });

  test("that vanish every time fail the job", async () => {
    const world = new World({ onEvent: () => world.store.contents.clear() });
    const node = world.lineage.shuffle(world.lineage.source(2), 2);
    await expect(world.run(node)).rejects.toThrow(/lost or corrupt each time/);
  });

  test("that come out different fail every job that needs them, until an unpersist", async () => {
    let draws = 0;
    const world = new World({ noise: () => draws++ });
    const node = world.lineage.map(world.lineage.source(2), { noisy: true });
    node.persistence = "store";
    await world.run(node);
    world.store.contents.delete(world.store.keys("/cache/")[0]);
    await expect(world.run(node)).rejects.toThrow(/not deterministic.*unpersist/);
    await expect(world.run(node)).rejects.toThrow(/not deterministic/);
    await world.scheduler.unpersist(node);
    expect(await world.run(node)).toHaveLength(2);
  });
});

describe("speculation", () => {
  const HANG_MS = 900_000;
  const duplicates = (world) => world.eventsOf("task-started").filter((event) => event.duplicate);
  const hanging = (hangs) => (task) => run(task.attempt === 0 && hangs(task) ? HANG_MS : 100);

  test.each([
    [1, 1, 22_000],
    [2, 1, 7000],
    [2, 2, 23_000],
    [100, 3, 7000],
  ])("in a stage of %i catches %i hung, and aborts the losers", async (size, hung, withinMs) => {
    const world = new World({ fate: hanging(({ partition }) => partition < hung) });
    const node = world.lineage.source(size);
    expect(await world.run(node)).toEqual(new Model().all(node));
    expect(world.clock.now()).toBeLessThan(withinMs);
    expect(ended(world, "cancelled")).toHaveLength(hung);
    expect(world.marks).toHaveLength(size);
  });

  test.each([
    ["a stage with side effects", { sideEffects: true }, {}],
    ["a context that turned it off", {}, { scheduler: { speculation: false } }],
    ["a backend with no free slot", {}, { concurrency: 1 }],
  ])("leaves alone %s", async (_, step, options) => {
    const world = new World({ fate: hanging(() => true), ...options });
    await world.run(world.lineage.map(world.lineage.source(1), step));
    expect(duplicates(world)).toEqual([]);
  });

  test("tries one task of a hundred that are all long", async () => {
    const world = new World({ concurrency: 1000, fate: () => run(300_000) });
    await world.run(world.lineage.source(100));
    expect(duplicates(world)).toHaveLength(1);
  });

  test("learns that a job's lone tasks are long", async () => {
    const world = new World({ fate: () => run(300_000) });
    for (let round = 0; round < 10; round++) await world.run(world.lineage.source(1));
    expect(duplicates(world)).toHaveLength(1);
  });

  test("tries a tenth of a stage whose second half is slow by nature", async () => {
    const fate = ({ partition }) => run(partition < 50 ? 100 : 60_000);
    const world = new World({ concurrency: 1000, fate });
    await world.run(world.lineage.source(100));
    expect(duplicates(world)).toHaveLength(10);
  });
});

describe("admission", () => {
  test("holds tasks while it says to wait", async () => {
    const running = () => attempts(world).length - world.eventsOf("task-ended").length;
    const world = new World({ scheduler: { admit: () => (running() < 2 ? "yes" : "wait") } });
    await world.run(world.lineage.source(10));
    expect(world.backend.peakRunning).toBe(2);
  });

  test("fails every running job with what it throws", async () => {
    const refusal = new KindlingError("Over budget");
    const admit = () => {
      if (attempts(world).length === 10) throw refusal;
      return "yes";
    };
    const world = new World({ scheduler: { admit } });
    const jobs = [1, 2].map(() => failureOf(world.collect(world.lineage.source(10))));
    expect(await world.clock.run(Promise.all(jobs))).toEqual([refusal, refusal]);
    expect(attempts(world)).toHaveLength(10);
    checkEvents(world.events);
  });
});

test("cancelling stops scheduling at once, and the next job reuses what had finished", async () => {
  const world = new World({ concurrency: 2 });
  const node = world.lineage.shuffle(world.lineage.source(6), 1);
  world.clock.after(250, () => world.scheduler.cancelAllJobs());
  await expect(world.run(node)).rejects.toThrow("was cancelled");
  expect(world.clock.now()).toBe(250);
  expect(await world.run(node)).toEqual(new Model().all(node));
  expect(ended(world, "won")).toHaveLength(6 + 1);
});

test("a closed scheduler has ended all that it began, and refuses jobs", async () => {
  const world = new World({ unstoppable: true });
  const job = failureOf(world.collect(world.lineage.source(20)));
  await world.clock.run(world.scheduler.close());
  checkEvents(world.events);
  expect((await job).message).toMatch(/was cancelled/);
  await expect(world.collect(world.lineage.source(1))).rejects.toThrow("has stopped");
});

test("an accumulator that cannot merge fails its job rather than hang it", async () => {
  const onAccumulatorUpdates = () => {
    throw new Error("Cannot merge");
  };
  const world = new World({ scheduler: { onAccumulatorUpdates } });
  await expect(world.run(world.lineage.source(2))).rejects.toThrow("Cannot merge");
});

test.each([
  [false, ["0.1"]],
  [true, ["0.0", "0.1"]],
])("with keep %s, a crashed map and its retry leave %j", async (keep, names) => {
  const crash = { kind: "crash", cause: "exit", ms: 10 };
  const fate = ({ stageId, attempt }) => (stageId === 0 && attempt === 0 ? crash : run());
  const world = new World({ fate, scheduler: { keep } });
  const node = world.lineage.shuffle(world.lineage.source(1), 1);
  await world.run(node);
  expect(world.store.keys("/shuffle/").map((key) => key.split("/").pop())).toEqual(names);
});
