// Actions that go by the position of records.
import { KindlingError } from "../../../core/errors";
import * as partitions from "../../../core/operators/partitions";
import { Random } from "../../../core/operators/random";
import { atPositions } from "../../../core/operators/sampling";
import type { Batches } from "../../../core/rows";
import { checkBoolean, checkSeed, checkWhole } from "../arguments";
import type { Step } from "../lineage/step";
import { perPartition } from "../lineage/steps";
import type { Call } from "../session";
import { collect, partitionCount, runJob, type JobOptions } from "./jobs";

export function partitionSizes(call: Call, step: Step, options?: JobOptions): Promise<number[]> {
  return collect(call, perPartition(call, step, partitions.count()), options);
}

export const span = (from: number, to: number): number[] =>
  Array.from({ length: Math.max(0, to - from) }, (_, offset) => from + offset);

/** As in Spark: one partition, then as many as the yield so far suggests, and at most 4 times more. */
export async function take<T>(call: Call, step: Step, limit: number): Promise<T[]> {
  if (checkWhole(call, "the number of records", limit, 0) === 0) return [];
  const total = await partitionCount(call, step);
  let taken: T[] = [];
  for (let scanned = 0; scanned < total && taken.length < limit;) {
    const missing = limit - taken.length;
    const suggested = taken.length === 0 ? Infinity : (1.5 * missing * scanned) / taken.length;
    const end = Math.min(total, scanned + Math.max(1, Math.min(Math.ceil(suggested), 4 * scanned)));
    const heads = perPartition(call, step, partitions.firstRecords(missing));
    const found = await collect<T>(call, heads, { partitions: span(scanned, end), lazy: true });
    taken = taken.concat(found.slice(0, missing));
    scanned = end;
  }
  return taken;
}

/** Counts the partitions, draws positions in the driver, and fetches only those records. */
export async function takeSample<T>(
  call: Call,
  step: Step,
  withReplacement: boolean,
  size: number,
  seed: number | undefined,
): Promise<T[]> {
  checkBoolean(call, "withReplacement", withReplacement);
  const random = new Random(checkSeed(call, seed), -1);
  if (checkWhole(call, "the sample's size", size, 0) === 0) return [];
  const sizes = await partitionSizes(call, step);
  const total = sizes.reduce((a, b) => a + b, 0);
  if (total === 0) return [];
  const drawn = withReplacement
    ? Array.from({ length: size }, () => random.below(total))
    : distinctDraws(random, Math.min(size, total), total);

  const ascending = drawn.toSorted((a, b) => a - b);
  const positions = sizes.map((): number[] => []);
  let partition = 0;
  let start = 0;
  for (const position of ascending) {
    while (position >= start + sizes[partition]) start += sizes[partition++];
    positions[partition].push(position - start);
  }
  const found = await collect<T>(call, perPartition(call, step, atPositions(positions)), {
    partitions: span(0, sizes.length).filter((index) => positions[index].length > 0),
  });
  if (found.length < drawn.length) {
    throw new KindlingError(
      "takeSample reads the RDD twice, and it had fewer records the second time. Call cache() first.",
    );
  }
  const recordAt = new Map(ascending.map((position, index) => [position, found[index]]));
  return drawn.map((position) => recordAt.get(position) as T);
}

/** The start of a Fisher-Yates shuffle of 0 to `total - 1`, which stores only what it moved. */
function distinctDraws(random: Random, size: number, total: number): number[] {
  const moved = new Map<number, number>();
  return Array.from({ length: size }, (_, index) => {
    const other = index + random.below(total - index);
    const drawn = moved.get(other) ?? other;
    moved.set(other, moved.get(index) ?? index);
    return drawn;
  });
}

export function iterate<T>(call: Call, step: Step): AsyncGenerator<T, void> {
  const total = partitionCount(call, step);
  // A failure belongs to the first `next()`, which may never come.
  total.catch(() => {});
  async function* records(): AsyncGenerator<T, void> {
    for (const partition of span(0, await total)) {
      for await (const batch of streamPartition<T>(call, step, partition)) yield* batch;
    }
  }
  return records();
}

/** Keeps the partition's job open while its records are read, so that they need not fit in memory. */
async function* streamPartition<T>(call: Call, step: Step, partition: number): AsyncGenerator<T[]> {
  let finishReading = (): void => {};
  const read = new Promise<void>((resolve) => (finishReading = resolve));
  let job = Promise.resolve();
  const batches = await new Promise<Batches<T>>((resolve, reject) => {
    job = runJob<T>(call, step, { partitions: [partition], unlimited: true }, (_, records) => {
      resolve(records);
      return read;
    });
    job.catch(reject);
  });
  try {
    yield* batches;
  } finally {
    finishReading();
    await job;
  }
}
