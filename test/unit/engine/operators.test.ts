import { tmpdir } from "node:os";
import fc from "fast-check";
import { compareKeys } from "../../../core/keys/order";
import { combine } from "../../../lambda/operators/combine";
import { group } from "../../../lambda/operators/group";
import { join } from "../../../lambda/operators/join";
import { mapPartitions } from "../../../lambda/operators/map-partitions";
import { sort } from "../../../lambda/operators/sort";
import { writeShuffle } from "../../../lambda/shuffle/write";
import { TaskRun } from "../../../lambda/task-run";

const origin = { operator: "test", callSite: "job.ts:1" };

/** A task whose operators may hold only `bytes`, so that a few records take every spill path. */
function taskWith(bytes, host = {}) {
  const settings = { memoryMb: 256, tempDir: tmpdir(), tempLimitBytes: Infinity, ...host };
  const run = new TaskRun({ store: { kind: "folder" } }, settings, { put() {} });
  return Object.defineProperty(run, "operatorBytes", { value: bytes });
}

const inputOf = (records, size = 16) => ({
  async *batches() {
    for (let at = 0; at < records.length; at += size) yield records.slice(at, at + size);
  },
});

async function read(input) {
  const records = [];
  for await (const batch of input.batches(false)) records.push(...batch);
  return records;
}

const bag = (records) => records.map((record) => JSON.stringify(record)).sort();
const valuesOf = (pairs, key) => pairs.filter(([k]) => `${k}` === `${key}`).map(([, v]) => v);
const keysOf = (...sides) => [...new Map(sides.flat().map(([key]) => [`${key}`, key])).values()];

const key = fc.oneof(fc.constant("hot"), fc.nat(60), fc.tuple(fc.nat(3), fc.constant("x")));
const pairs = fc.array(fc.tuple(key, fc.integer()), { maxLength: 200, size: "max" });

describe.each([
  ["in memory", 1e9, 25],
  ["spilling", 4000, 6],
])("%s", (name, bytes, numRuns) => {
  async function check(inputs, assertion, runs = numRuns) {
    const run = taskWith(bytes);
    const property = fc.asyncProperty(...inputs, (...values) => assertion(run, ...values));
    await fc.assert(property, { seed: 3, numRuns: runs, endOnFailure: true });
    expect(run.scratch.spilledBytes > 0).toBe(name === "spilling");
    expect(run.scratch.files.size).toBe(0);
  }

  test("combine merges each key's values in order", () =>
    check([pairs], async (run, records) => {
      const concat = (a, b) => `${a},${b}`;
      const aggregator = { create: String, mergeValue: concat, mergeCombiners: concat };
      const output = combine(run, inputOf(records), { ...origin, aggregator, combined: false });
      const expected = keysOf(records).map((k) => [k, valuesOf(records, k).join()]);
      expect(bag(await read(output))).toEqual(bag(expected));
    }));

  test("cogroup keeps each side's values in order", () =>
    check([pairs, pairs], async (run, a, b) => {
      const output = group(run, [inputOf(a), inputOf(b)], { ...origin, kind: "cogroup" });
      const expected = keysOf(a, b).map((k) => [k, [valuesOf(a, k), valuesOf(b, k)]]);
      expect(bag(await read(output))).toEqual(bag(expected));
    }));

  test.each(["inner", "left", "right", "full", "anti"])("%s join", (type) =>
    check([pairs, pairs], async (run, a, b) => {
      const matches = a.flatMap(([k, v]) => valuesOf(b, k).map((w) => [k, [v, w]]));
      const leftOnly = a.filter(([k]) => valuesOf(b, k).length === 0);
      const left = leftOnly.map(([k, v]) => [k, [v, null]]);
      const right = b.filter(([k]) => valuesOf(a, k).length === 0).map(([k, w]) => [k, [null, w]]);
      const expected = {
        inner: matches,
        left: [...matches, ...left],
        right: [...matches, ...right],
        full: [...matches, ...left, ...right],
        anti: leftOnly,
      }[type];
      const output = join(run, [inputOf(a), inputOf(b)], { ...origin, type });
      expect(bag(await read(output))).toEqual(bag(expected));
    }),
  );

  const letters = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 3 });
  test.each([
    ["numbers", fc.oneof(fc.double(), fc.integer({ min: -2, max: 2 }), fc.constant(-0))],
    ["short strings", letters("a", "b")],
    ["wide and NUL units", letters("\0", "a", "þ", "ÿ", "Ā", "漢")],
    ["a long shared prefix", letters("a", "b", "é").map((end) => `https://example/${end}`)],
    ["tuples", fc.tuple(letters("a"), fc.nat(2), fc.double())],
    ["ragged arrays", fc.array(fc.nat(1), { maxLength: 3 })],
    ["dates and nulls", fc.option(fc.date({ noInvalidDate: true }), { freq: 400 })],
  ])("sort is stable on %s", (_, sortKey) => {
    const keys = fc.array(sortKey, { minLength: 100, maxLength: 900, size: "max" });
    return check(
      [keys, fc.boolean()],
      async (run, all, ascending) => {
        const records = all.map((k, i) => [k, i]);
        const expected = records.toSorted(([a], [b]) => (ascending ? 1 : -1) * compareKeys(a, b));
        const output = sort(run, inputOf(records), { ...origin, ascending, emit: "values" });
        expect(await read(output)).toEqual(expected.map(([, i]) => i));
      },
      6,
    );
  });
});

test("a group too large for memory names its key", async () => {
  const run = taskWith(4000);
  run.memory = { ...run.memory, groupBytes: 20_000 };
  const records = Array.from({ length: 4000 }, (_, i) => [i % 2 ? "whale" : i, i]);
  const grouped = group(run, [inputOf(records)], { ...origin, kind: "group" });
  await expect(read(grouped)).rejects.toThrow("key 'whale' in test at job.ts:1");

  const push = (list, ...more) => (list.push(...more), list);
  const aggregator = {
    create: (v) => [v],
    mergeValue: push,
    mergeCombiners: (a, b) => push(a, ...b),
  };
  const combined = combine(run, inputOf(records), { ...origin, aggregator, combined: false });
  await expect(read(combined)).rejects.toThrow("key 'whale'");
});

test("spill stops at the limit on temporary space", async () => {
  const run = taskWith(4000, { tempLimitBytes: 1000 });
  const records = Array.from({ length: 2000 }, (_, i) => [i, i]);
  const output = sort(run, inputOf(records), { ...origin, ascending: true, emit: "pairs" });
  await expect(read(output)).rejects.toThrow("ran out of temporary space");
});

test("a function cannot swallow its input's failure", async () => {
  const broken = {
    async *batches() {
      yield [1];
      throw new Error("block lost");
    },
  };
  const output = mapPartitions(taskWith(1e9), [broken], origin, (rows) =>
    rows.toArray().catch(() => [0]),
  );
  await expect(read({ batches: () => output })).rejects.toThrow("block lost");
});

test("a shuffle's bytes do not depend on where its input's batches end", async () => {
  const records = Array.from({ length: 9000 }, (_, i) => [(i * i) % 1009, i / 7]);
  const add = (a, b) => a + b;
  const mapSideCombine = { create: (v) => v, mergeValue: add, mergeCombiners: add };
  const write = { ...origin, numPartitions: 3, routing: { kind: "hash" }, mapSideCombine };
  const digestOf = async (input) =>
    (await writeShuffle(taskWith(4000), input, { write, groupSize: 1 }, (fn) => fn)).digest;
  const digest = await digestOf(inputOf(records, 7));
  expect(await digestOf(inputOf(records, 2500))).toBe(digest);
  expect(await digestOf(inputOf(records.toReversed(), 7))).not.toBe(digest);
});

test("an object that a function reuses is read before it is filled again", async () => {
  function* counting() {
    const state = { count: 0 };
    for (; state.count < 20; state.count++) yield state;
  }
  const counts = [];
  for await (const batch of mapPartitions(taskWith(1e9), [], origin, counting)) {
    counts.push(...batch.map(({ count }) => count));
  }
  expect(counts).toEqual([...Array(20).keys()]);
});
