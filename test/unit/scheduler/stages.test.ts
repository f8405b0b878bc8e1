import { Model } from "../../../scripts/simulation/model";
import { World } from "../../../scripts/simulation/world";

/** A world that keeps every task message. */
function watched(options = {}) {
  const tasks = [];
  const world = new World({
    fate: (task) => (tasks.push(task), { kind: "run", ms: 100 }),
    ...options,
  });
  const planOf = ({ work: { plan } }) =>
    JSON.parse(
      plan.kind === "inline"
        ? Buffer.from(plan.base64, "base64")
        : world.store.contents.get(plan.key),
    );
  return { world, lineage: world.lineage, tasks, planOf };
}

const repeat = (times, start, step) => Array.from({ length: times }).reduce((x) => step(x), start);

describe("stages", () => {
  test("are cut at shuffles and numbered parents first, and independent ones overlap", async () => {
    const { world, lineage } = watched();
    const sides = [2, 3].map((count) => lineage.shuffle(lineage.source(count), 2));
    const joined = lineage.step(sides, { kind: "same" }, 2);
    expect(await world.run(joined)).toEqual(new Model().all(joined));
    expect(world.eventsOf("job-started")[0].stages).toMatchObject([
      { id: 0, kind: "map", numTasks: 2, parents: [] },
      { id: 1, kind: "map", numTasks: 3, parents: [] },
      { id: 2, kind: "result", numTasks: 2, parents: [0, 1] },
    ]);
    expect(world.eventsOf("stage-started").map(({ time }) => time)).toEqual([0, 0, 100]);
  });

  test("are skipped when their output exists", async () => {
    const { world, lineage, tasks } = watched();
    const shuffled = lineage.shuffle(lineage.source(3), 2);
    await world.run(shuffled);
    await world.run(lineage.map(shuffled));
    expect(tasks.filter(({ jobId }) => jobId === 1).map(({ stageId }) => stageId)).toEqual([2, 2]);
    expect(world.eventsOf("job-started")[1].stages.map(({ id }) => id)).toEqual([0, 2]);
  });

  test("behind cached partitions are skipped even if their output is gone", async () => {
    const { world, lineage, tasks } = watched();
    const cached = lineage.map(lineage.shuffle(lineage.source(3), 2));
    cached.persistence = "memory";
    const first = await world.run(cached);
    for (const key of world.store.keys("/shuffle/")) world.store.contents.delete(key);
    expect(await world.run(cached)).toEqual(first);
    expect(tasks).toHaveLength(3 + 2 + 2);
    expect(world.scheduler.cacheState(cached).partitions).toBe(2);
  });

  test("run only for the partitions that were asked for", async () => {
    const { world, lineage, tasks } = watched();
    const union = lineage.union([lineage.source(1), lineage.shuffle(lineage.source(5), 2)]);
    await world.run(union, { partitions: [0] });
    expect(tasks).toHaveLength(1);
  });

  test("a partition out of range is refused", async () => {
    const { world, lineage } = watched();
    await expect(world.run(lineage.source(2), { partitions: [2] })).rejects.toThrow(
      "partition 2 of an RDD that has 2",
    );
  });
});

describe("concurrent jobs", () => {
  test("share a stage, which outlives the cancellation of the job that began it", async () => {
    const { world, lineage, tasks } = watched({ concurrency: 2 });
    const shuffled = lineage.shuffle(lineage.source(6), 2);
    const stop = new AbortController();
    world.clock.after(150, () => stop.abort());
    const jobs = [world.collect(shuffled, { signal: stop.signal }), world.collect(shuffled)];
    const [first, second] = await world.clock.run(Promise.allSettled(jobs));
    expect(first.reason.message).toMatch(/was cancelled/);
    expect(second.value).toEqual(new Model().all(shuffled));
    expect(tasks.filter(({ stageId }) => stageId === 0)).toHaveLength(6);
  });

  test("take turns, so a small one does not wait for a large one", async () => {
    const { world, lineage } = watched({ concurrency: 1 });
    await world.clock.run(Promise.all([50, 1].map((n) => world.collect(lineage.source(n)))));
    expect(world.eventsOf("job-ended")[0]).toMatchObject({ jobId: 1, time: 300 });
  });

  test("compute a cached partition once between them", async () => {
    const { world, lineage } = watched();
    const cached = lineage.map(lineage.source(2));
    cached.persistence = "store";
    await world.clock.run(Promise.all([1, 2, 3].map(() => world.collect(lineage.map(cached)))));
    expect(world.marks.filter((mark) => mark.startsWith("cache"))).toHaveLength(2);
  });
});

describe("plans", () => {
  test("fuse every run of one-parent steps, and break at persisted nodes", async () => {
    const { world, lineage, tasks, planOf } = watched();
    const middle = repeat(3, lineage.source(1), (node) => lineage.map(node));
    const last = repeat(2, middle, (node) => lineage.map(node));
    await world.run(last);
    middle.persistence = "store";
    await world.run(last);
    await world.run(last);
    const lengths = tasks.map((task) => planOf(task).pipelines.map(({ length }) => length));
    expect(lengths).toEqual([[5], [2, 3], [2]]);
    expect(Object.keys(planOf(tasks[2]).captures)).toHaveLength(2);
  });

  test("hold only the broadcasts that their stage uses, and none that was destroyed", async () => {
    const { world, lineage, tasks, planOf } = watched();
    const needs = lineage.payload("broadcast", 5);
    const mapped = lineage.map(lineage.source(1), { needs });
    await world.run(lineage.map(lineage.shuffle(mapped, 1)));
    needs.destroyed = true;
    await expect(world.run(mapped)).rejects.toThrow();
    expect(tasks.map((task) => Object.keys(planOf(task).broadcasts))).toEqual([[needs.id], [], []]);
  });

  test("store bundles, broadcasts and large payloads once, and nothing small", async () => {
    const { world, lineage } = watched();
    const bundle = lineage.payload("bundle", "code");
    const needs = lineage.payload("broadcast", 5);
    const data = lineage.union([lineage.held([[1]], 600_000), lineage.source(2)]);
    const node = lineage.map(lineage.map(data, { needs }), { bytes: 20_000 });
    await world.run(node, { bundle });
    await world.run(node, { bundle: { ...bundle } });
    expect(world.store.keysWrittenTwice).toEqual([]);
    expect(
      world.store
        .keys()
        .map((key) => key.replace(/\/[^/]*$/, ""))
        .sort(),
    ).toEqual([
      "apps/simulated/jobs/0/broadcast",
      "apps/simulated/jobs/0/capture",
      "apps/simulated/jobs/0/records",
      "bundles",
    ]);
  });

  test("keep a released broadcast until its stage ends, and store it again when needed", async () => {
    const { world, lineage } = watched({ concurrency: 1 });
    const needs = lineage.payload("broadcast", 5);
    const node = lineage.map(lineage.source(3), { needs });
    world.clock.after(50, () => world.scheduler.release(needs));
    const first = await world.run(node);
    expect(world.store.keys("/broadcast/")).toEqual([]);
    expect(await world.run(node)).toEqual(first);
  });

  test("a failed upload fails the job, and the next job tries again", async () => {
    const { world, lineage } = watched();
    const node = lineage.map(lineage.source(2), { needs: lineage.payload("broadcast", 5) });
    jest.spyOn(world.store, "put").mockRejectedValueOnce(new Error("The disk is full"));
    await expect(world.run(node)).rejects.toThrow("The disk is full");
    expect(await world.run(node)).toEqual(new Model().all(node));
  });
});

describe("long lineages", () => {
  test("10,000 steps are one pipeline, in a plan that is stored once", async () => {
    const { world, lineage, tasks, planOf } = watched({ scheduler: { keep: true } });
    await world.run(repeat(10_000, lineage.source(2), (node) => lineage.map(node)));
    expect(planOf(tasks[0]).pipelines.map(({ length }) => length)).toEqual([10_000]);
    expect(world.store.keys("/plan")).toHaveLength(1);
  });

  test("10,000 unions cost each task two feeds", async () => {
    const { world, lineage, tasks } = watched({ concurrency: 100 });
    const union = repeat(10_000, lineage.held([[0]]), (node) =>
      lineage.union([node, lineage.held([[node.numPartitions]])]),
    );
    const partitions = [0, 1, 5000, 10_000];
    expect(await world.run(union, { partitions })).toEqual(partitions.map((index) => [index]));
    expect(tasks.map(({ work }) => work.feeds.length)).toEqual([2, 2, 2, 2]);
  });

  test("10,000 shuffles run, and are recomputed from the start when all are lost", async () => {
    const { world, lineage } = watched({ fate: () => ({ kind: "run", ms: 1 }) });
    const node = repeat(10_000, lineage.held([[4, 5]]), (parent) => lineage.shuffle(parent, 1));
    expect(await world.run(node)).toEqual([[4, 5]]);
    world.store.contents.clear();
    expect(await world.run(node)).toEqual([[4, 5]]);
  });

  test("steps that many branches share do not make the plan quadratic", async () => {
    const { world, lineage, tasks, planOf } = watched({ scheduler: { keep: true } });
    const steps = [lineage.source(1)];
    while (steps.length < 120) steps.push(lineage.map(steps.at(-1)));
    const union = lineage.union(steps);
    expect(await world.run(union)).toEqual(new Model().all(union));
    expect(planOf(tasks[0]).pipelines.flat().length).toBeLessThan(2500);
  });

  test.each([
    ["cache", (lineage, node) => Object.assign(lineage.map(node), { persistence: "memory" })],
    ["shuffle", (lineage, node) => lineage.shuffle(node, 1)],
  ])("a late round of a %s loop looks at no more lineage than an early one", async (_, step) => {
    const { world, lineage } = watched();
    let [node, looks] = [lineage.source(1), 0];
    const looksByRound = [];
    for (let round = 0; round < 400; round++) {
      node = step(lineage, node);
      const { computation } = node;
      Object.defineProperty(node, "computation", { get: () => (looks++, computation) });
      looks = 0;
      await world.run(node);
      looksByRound.push(looks);
    }
    expect(looksByRound[399]).toBe(looksByRound[150]);
  });
});

describe("results", () => {
  const large = (lineage, count) => lineage.held(new Array(count).fill([1, 2, 3, 4, 5, 6, 7]));

  test("past the limit fail the job before most tasks have run", async () => {
    const { world, lineage, tasks } = watched();
    await expect(world.run(large(lineage, 1000), { maxResultBytes: 100 })).rejects.toThrow(
      /toLocalIterator\(\).*saveAsTextFile/,
    );
    expect(tasks.length).toBeLessThan(20);
  });

  test("that wait for a slow reader are bounded, and are deleted once read", async () => {
    const { world, lineage } = watched();
    let [reading, mostReading, mostStored] = [0, 0, 0];
    const onResult = async () => {
      mostReading = Math.max(mostReading, ++reading);
      mostStored = Math.max(mostStored, world.store.contents.size);
      await world.clock.sleep(5000);
      reading--;
    };
    await world.run(large(lineage, 1500), { onResult });
    expect(mostReading).toBe(4);
    expect(mostStored).toBeLessThanOrEqual(1024 + 8);
    expect(world.store.keys()).toEqual([]);
  });

  test("fail the job if their reader does", async () => {
    const { world, lineage } = watched();
    const onResult = () => Promise.reject(new Error("Unreadable"));
    await expect(world.run(lineage.source(20), { onResult })).rejects.toThrow("Unreadable");
  });
});
