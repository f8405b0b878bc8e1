import fc from "fast-check";
import { forceCollection } from "../../../core/force-collection";
import { chooseMerge } from "../../../driver/scheduler/merge-layout";
import { Model } from "../../../scripts/simulation/model";
import { measureOverhead } from "../../../scripts/simulation/overhead";
import { DEFAULT_SORT, simulateSort } from "../../../scripts/simulation/sort";
import { World } from "../../../scripts/simulation/world";

test.each([
  [100, 100, false],
  [200, 200, false],
  [250, 250, true],
  [10_000, 50, false],
  [4, 1000, false],
  [1, 1_000_000, false],
  [10_000, 10_000, true],
])("%i × %i is merged: %s", (maps, reducers, merged) => {
  expect(chooseMerge(maps, reducers) !== undefined).toBe(merged);
});

test("a hundred times the segments take under thirty times the reads", () => {
  const reads = (size) => {
    const { groups, slices } = chooseMerge(size, size);
    return size * (groups + slices);
  };
  expect(reads(1000)).toBeLessThan(35_000);
  expect(reads(10_000)).toBeLessThan(30 * reads(1000));
});

test("a merged shuffle of any shape gives each reducer its records in map order", async () => {
  const partitions = fc.array(fc.array(fc.nat(999), { maxLength: 6 }), {
    maxLength: 40,
    size: "max",
  });
  const property = fc.asyncProperty(
    partitions,
    fc.integer({ min: 1, max: 40 }),
    async (data, n) => {
      const world = new World({ scheduler: { mergeAbove: 0 } });
      const node = world.lineage.shuffle(world.lineage.held(data), n);
      expect(await world.run(node)).toEqual(new Model().all(node));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test("merge tasks with nothing to read are not invoked", async () => {
  const world = new World({ scheduler: { mergeAbove: 0 } });
  const data = [[7], ...new Array(39).fill([])];
  await world.run(world.lineage.shuffle(world.lineage.held(data), 40));
  expect(world.eventsOf("stage-started").map(({ tasks }) => tasks)).toEqual([40, 1, 40]);
});

test("at 10,000 × 10,000, tasks and bookkeeping stay small", async () => {
  const { largestTaskBytes, retainedBytes } = await measureOverhead(10_000, forceCollection);
  expect(largestTaskBytes).toBeLessThan(16 * 1024);
  expect(retainedBytes).toBeLessThan(24 * 2 ** 20);
});

test("a simulated 1 TB sort keeps 1,000 functions busy, with requests under a fifth of its bill", async () => {
  // The harder case: S3 has split the bucket, so no function is billed for waiting on it.
  const settings = { ...DEFAULT_SORT, prefixes: 100 };
  const { peakInFlight, requestsUsd, lambdaUsd } = await simulateSort(1000, settings);
  expect(peakInFlight).toBe(1000);
  expect(requestsUsd / (requestsUsd + lambdaUsd)).toBeLessThan(0.2);
});
