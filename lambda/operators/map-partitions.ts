import { KindlingError } from "../../core/errors";
import type { Origin } from "../../core/plan";
import { preview } from "../../core/preview";
import { type Batches, Rows } from "../../core/rows";
import { type Input, nameOf } from "../input";
import type { TaskRun } from "../task-run";
import { type BatchSizer, OutputSizer } from "./batch-sizer";

export type PartitionFunction = (index: number, ...rows: Rows<unknown>[]) => unknown;

/** Hands whole partitions to a function, and batches what it gives back. */
export async function* mapPartitions(
  run: TaskRun,
  inputs: readonly Input[],
  origin: Origin,
  apply: (...rows: Rows<unknown>[]) => unknown,
  lazy: boolean,
): Batches {
  // A function that catches its input's error must not pass off a part as the whole.
  const failures: unknown[] = [];
  const rows = inputs.map((input) => new Rows(watched(input, lazy, failures)));
  try {
    for await (const batch of batchesOf(await apply(...rows), origin, lazy)) {
      if (failures.length > 0) break;
      if (batch.length > 0) yield batch;
      await run.breathe();
    }
  } catch (error) {
    failures.push(error);
  } finally {
    for (const each of rows) await each.close();
  }
  if (failures.length > 0) throw failures[0];
}

async function* watched(input: Input, lazy: boolean, failures: unknown[]): Batches {
  try {
    yield* input.batches(lazy);
  } catch (error) {
    failures.push(error);
    throw error;
  }
}

async function* batchesOf(output: unknown, origin: Origin, lazy: boolean): Batches {
  if (output instanceof Rows) {
    try {
      yield* output.batches();
    } finally {
      await output.close();
    }
  } else if (isIterable(output)) yield* batchSync(output, new OutputSizer(lazy));
  else if (isAsyncIterable(output)) yield* batchAsync(output, new OutputSizer(lazy));
  else {
    throw new KindlingError(
      `The function given to ${nameOf(origin)} must return an iterable, an async iterable or a ` +
        `promise of one, but returned ${preview(output)}. For one record, return [record].`,
    );
  }
}

const isIterable = (value: unknown): value is Iterable<unknown> =>
  Symbol.iterator in (Object(value) as object);

const isAsyncIterable = (value: unknown): value is AsyncIterable<unknown> =>
  Symbol.asyncIterator in (Object(value) as object);

function* batchSync(records: Iterable<unknown>, sizer: BatchSizer): Generator<unknown[], void> {
  let batch: unknown[] = [];
  for (const record of records) {
    if (batch.push(record) < sizer.limit) continue;
    sizer.learn(batch);
    yield batch;
    batch = [];
  }
  yield batch;
}

async function* batchAsync(records: AsyncIterable<unknown>, sizer: BatchSizer): Batches {
  let batch: unknown[] = [];
  for await (const record of records) {
    if (batch.push(record) < sizer.limit) continue;
    sizer.learn(batch);
    yield batch;
    batch = [];
  }
  yield batch;
}
