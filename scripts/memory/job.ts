// One scenario of the memory proof: job.ts SCENARIO MEGABYTES OUTPUT. It fails if the answer is wrong.
import assert from "node:assert/strict";
import { type RDD, SparkContext } from "kindling";

const PARTITIONS = 2;
const RECORD_BYTES = 100;

const [scenario, megabytes, output] = process.argv.slice(2);
const rows = Math.round((Number(megabytes) * 1e6) / RECORD_BYTES / 4) * 4;
const sc = new SparkContext({ appName: `memory ${scenario}` });

/** Ten characters, different for each id and in no order. */
const keyOf = (id: number): string => String(Math.imul(id, 0x9e3779b1) >>> 0).padStart(10, "0");

const FILLER = "x".repeat(80);

/** Ninety characters that hold the id. */
const valueOf = (id: number): string => String(id).padStart(10, "0") + FILLER;

const idOf = (value: string): number => Number(value.slice(0, 10));

const table = (count: number, key: (id: number) => string): RDD<[string, string]> =>
  sc.range(0, count, 1, PARTITIONS).map((id) => [key(id), valueOf(id)]);

const sumBelow = (count: number): number => (count * (count - 1)) / 2;

async function joinSkewed(hotSide: "left" | "right"): Promise<void> {
  const many = table(rows * 0.75, (id) => keyOf(id < rows / 2 ? 0 : id - rows / 2));
  const unique = table(rows / 4, keyOf);
  const ids =
    hotSide === "left"
      ? many.join(unique).map(([, [value]]) => idOf(value))
      : unique.join(many).map(([, [, value]]) => idOf(value));
  assert.equal(await ids.sum(), sumBelow(rows * 0.75));
}

const scenarios: Record<string, () => Promise<void>> = {
  async sort() {
    const sorted = table(rows, keyOf).sortByKey(true, PARTITIONS);
    await sorted.map(([key, value]) => key + value).saveAsTextFile(output);
    const pieces = await sc
      .textFile(output)
      .mapPartitions(async (lines) => {
        let [first, last, sum] = ["", "", 0];
        for await (const batch of lines.batches()) {
          for (const line of batch) {
            assert.ok(line > last);
            [first, last, sum] = [first || line, line, sum + idOf(line.slice(10))];
          }
        }
        return first ? [{ first, last, sum }] : [];
      })
      .collect();
    assert.ok(pieces.every((piece, i) => i === 0 || piece.first > pieces[i - 1].last));
    assert.equal(
      pieces.reduce((sum, piece) => sum + piece.sum, 0),
      sumBelow(rows),
    );
  },

  async reduceByKey() {
    const least = table(rows, (id) => keyOf(id % (rows / 2))).reduceByKey((a, b) =>
      a < b ? a : b,
    );
    assert.equal(await least.values().map(idOf).sum(), sumBelow(rows / 2));
  },

  async groupByKey() {
    const groups = table(rows, (id) => keyOf(id % (rows / 4))).groupByKey();
    const sums = groups.values().map((group) => (group.length === 4 ? idOf(group[0]) : NaN));
    assert.equal(await sums.sum(), sumBelow(rows / 4));
  },

  async join() {
    const joined = table(rows / 2, keyOf).join(table(rows / 2, keyOf));
    const ids = joined.map(([, [left, right]]) => (left === right ? idOf(left) : NaN));
    assert.equal(await ids.sum(), sumBelow(rows / 2));
  },

  "join-hot-left": () => joinSkewed("left"),
  "join-hot-right": () => joinSkewed("right"),

  async cache() {
    const cached = table(rows, keyOf).cache();
    assert.equal(await cached.count(), rows);
    assert.equal(await cached.values().map(idOf).sum(), sumBelow(rows));
  },
};

await scenarios[scenario]();
// Linux counts in the parent's size, but main.ts is the smaller.
console.log(process.resourceUsage().maxRSS * 1024);
