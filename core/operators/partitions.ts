// Functions of one whole partition.
import { portable } from "../closures/recipes";
import { Rows, type PartitionOutput } from "../rows";
import { TaskContext } from "../task-context";
import { BATCH_SIZE } from "./batchwise";

/** Where slice `index` of `length` items starts, as in Spark. The product may pass 2^53. */
export function sliceStart(index: number, length: number, slices: number): number {
  return Number((BigInt(index) * BigInt(length)) / BigInt(slices));
}

export const rangeSlice = portable(
  "rangeSlice",
  (start: number, step: number, length: number, slices: number) => (index: number) => {
    const [first, end] = [index, index + 1].map((slice) => sliceStart(slice, length, slices));
    return new Rows(rangeBatches(start, step, first, end));
  },
);

async function* rangeBatches(
  start: number,
  step: number,
  first: number,
  end: number,
): AsyncGenerator<number[]> {
  for (let from = first; from < end; from += BATCH_SIZE) {
    const batch: number[] = [];
    const to = Math.min(end, from + BATCH_SIZE);
    for (let position = from; position < to; position++) batch.push(start + position * step);
    yield batch;
  }
}

export const readSplit = portable(
  "readSplit",
  <Split, T>(source: { read(split: Split): PartitionOutput<T> }) =>
    async (_index: number, splits: Rows<Split>) => {
      const [split] = await splits.toArray();
      return source.read(split as Split);
    },
);

export const withoutIndex = portable(
  "withoutIndex",
  <Inputs extends unknown[], U>(f: (...inputs: Inputs) => U) =>
    (_index: number, ...inputs: Inputs) =>
      f(...inputs),
);

export const glom = portable("glom", () => async (_index: number, rows: Rows<unknown>) => [
  await rows.toArray(),
]);

export const count = portable("count", () => async (_index: number, rows: Rows<unknown>) => {
  let total = 0;
  for await (const batch of rows.batches()) total += batch.length;
  return [total];
});

/** Stops reading at once, so that the input may be endless. */
export const firstRecords = portable(
  "firstRecords",
  (limit: number) => async (_index: number, rows: Rows<unknown>) => {
    const taken: unknown[] = [];
    for await (const batch of rows.batches()) {
      for (const record of batch) if (taken.push(record) >= limit) return taken;
    }
    return taken;
  },
);

const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof value === "object" && value !== null && "then" in value;

export const forEachRecord = portable(
  "forEachRecord",
  <T>(f: (record: T) => unknown) =>
    async (_index: number, rows: Rows<T>) => {
      for await (const batch of rows.batches()) {
        for (const record of batch) {
          const outcome = f(record);
          if (isThenable(outcome)) await outcome;
        }
      }
      return [];
    },
);

export const forEachPartition = portable(
  "forEachPartition",
  <T>(f: (rows: Rows<T>) => unknown) =>
    async (_index: number, rows: Rows<T>) => {
      await f(rows);
      return [];
    },
);

export const resultOf = portable(
  "resultOf",
  <T>(f: (rows: Rows<T>, context: TaskContext) => unknown) =>
    async (_index: number, rows: Rows<T>) => [await f(rows, TaskContext.get() as TaskContext)],
);
