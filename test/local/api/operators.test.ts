import { runCases } from "../../support/cases";
import { fixture, runJob } from "../../support/cli";

const upTo = (count) => [...Array(count).keys()];
const expectNear = (value, target, error) => expect(Math.abs(value - target)).toBeLessThan(error);

describe.each(["local[2]", "inline"])("on %s", (master) => {
  const cases = runCases(
    { file: fixture("api/operators.ts") },
    { master, flags: ["--max-result-size", "1"] },
  );

  test("each task and key gets its own copy of a zero value, with its methods", () => {
    expect(cases.value("zeroValues")).toEqual([
      [0, 1, 2, 3],
      [
        [0, 2],
        [1, 3],
      ],
      [],
    ]);
  });

  test("an action's Map prints as and equals a plain Map, but goes by value", () => {
    expect(cases.value("valueMap")).toEqual({
      same: [true, true],
      entries: [[[1, 2], 5]],
      has: [true, false],
    });
  });

  test("top and takeOrdered go by order, and the earliest of equal keys wins", () => {
    expect(cases.value("extremes")).toEqual([
      upTo(50).map((n) => 99_999 - n),
      upTo(50),
      [1, 3, 5],
      9,
    ]);
  });

  test("samples have the sizes asked for, within four standard deviations", () => {
    const { without, replacing, parts, byKey } = cases.value("samples");
    expectNear(without, 10_000, 380);
    expectNear(replacing, 250_000, 2000);
    expectNear(parts[0], 25_000, 550);
    expect(parts[0] + parts[1]).toBe(100_000);
    expect([...byKey.keys()]).toEqual([[0]]);
    expectNear([...byKey.values()][0], 10_000, 360);
  });

  test("takeSample draws distinct records from everywhere, in random order", () => {
    const { taken } = cases.value("samples");
    expect(new Set(taken).size).toBe(2000);
    expectNear(taken.slice(0, 1000).reduce((a, b) => a + b) / 1000, 50_000, 3700);
  });

  test("a sample with no seed is fixed for its RDD, and differs between RDDs", () => {
    expect(cases.value("unseeded")).toEqual({ repeats: true, differs: true });
  });

  test("countApproxDistinct is within three standard errors", () => {
    expectNear(cases.value("approximate")[0], 100_000, 3000);
    expectNear(cases.value("approximate")[1], 5000, 150);
  });

  test("variance stays exact far from zero", () => {
    expect(cases.value("stats")).toMatchObject({
      mean: 1e9 + 10,
      variance: 22.5,
      sampleVariance: 30,
    });
  });

  test("mapAsync keeps order, and runs as many calls at once as it may", () => {
    expect(cases.value("mapAsync")).toEqual({ results: upTo(100).map((n) => [n]), peak: 4 });
  });

  test("foreach awaits each call before the next", () => {
    expect(cases.value("foreachAwaits")).toEqual([20, 0]);
  });

  test("pipe streams, passes variables, may ignore the status, and lets a command stop reading", () => {
    expect(cases.value("pipe")).toEqual([100_000, ["hello"], [], ["0", "1"]]);
  });

  test("a piped command does not outlive a task that stops early", () => {
    expect(cases.value("pipeStopped")).toBe(false);
  });

  test("toLocalIterator is lazy, allows actions in its loop, and has no size limit", () => {
    expect(cases.value("iterator")).toEqual({ seen: [10, 11, 12], started: 2, large: 300_000 });
  });

  test("take goes on to more partitions, in order", () => {
    expect(cases.value("takeAcross")).toEqual([99, 199, 299, 399]);
  });

  test("zip and zipWithIndex line up across batches of different sizes", () => {
    expect(cases.value("zipAcrossBatches")).toBe(100_000);
  });

  test("TaskContext is null in the driver, and describes the task in one", () => {
    const task = (partitionId) => ({ stageId: expect.any(Number), partitionId, attemptNumber: 0 });
    expect(cases.value("taskContext")).toEqual([null, [task(0), task(1)], [2, 0, 2]]);
  });

  test("parallelize is not changed by the driver's array, nor by a task", () => {
    expect(cases.value("parallelizeCopies")).toEqual([[{ n: 1 }], { n: 1 }]);
  });

  test("an accumulator's add can be passed as it is", () => {
    expect(cases.value("addAsCallback")).toEqual([10, 5, 2]);
  });

  test("the functions of one stage share their variables", () => {
    expect(cases.value("sharedVariable")).toBe(2);
  });
});

test("collect fails clearly before small results that decode large fill the driver's heap", async () => {
  const run = await runJob(
    `import { SparkContext } from "kindling";
     const sc = new SparkContext();
     const rows = sc.range(0, 4_000_000, 1, 2).map((n) => ({ list: [n % 2] }));
     console.log(await rows.collect().catch((error) => error.message), await sc.range(3).count());`,
    { env: { NODE_OPTIONS: "--max-old-space-size=128" } },
  );
  expect(run.stdout).toMatch(/collect ran out of room.*toLocalIterator.* 3\n$/);
});
