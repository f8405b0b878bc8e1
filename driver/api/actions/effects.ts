// Actions that run a function of the user's on whole partitions.
import { forEachPartition, forEachRecord, resultOf } from "../../../core/operators/partitions";
import type { Rows } from "../../../core/rows";
import type { TaskContext } from "../../../core/task-context";
import { checkFunction, refuse } from "../arguments";
import type { Step } from "../lineage/step";
import { narrow, perPartition } from "../lineage/steps";
import type { Call } from "../session";
import { collect, partitionCount } from "./jobs";

export async function foreach<T>(call: Call, step: Step, f: (record: T) => unknown): Promise<void> {
  await runForEffect(call, step, forEachRecord(checkFunction(call, f)));
}

export async function foreachPartition<T>(
  call: Call,
  step: Step,
  f: (rows: Rows<T>) => unknown,
): Promise<void> {
  await runForEffect(call, step, forEachPartition(checkFunction(call, f)));
}

function runForEffect(call: Call, step: Step, fn: unknown): Promise<unknown> {
  return collect(call, narrow(call, [step], { kind: "partitions", fn, sideEffects: true }));
}

export async function runOnPartitions<T, U>(
  call: Call,
  step: Step,
  f: (rows: Rows<T>, context: TaskContext) => U | Promise<U>,
  wanted: readonly number[] | undefined,
): Promise<U[]> {
  const results = perPartition(call, step, resultOf(checkFunction(call, f)));
  if (wanted === undefined) return collect(call, results);
  const asked = [...wanted];
  const count = await partitionCount(call, results);
  if (!asked.every((index) => Number.isInteger(index) && index >= 0 && index < count)) {
    refuse(call, `partitions from 0 to ${count - 1}`, asked);
  }
  const partitions = [...new Set(asked)];
  const found = await collect<U>(call, results, { partitions });
  const resultFor = new Map(partitions.map((partition, index) => [partition, found[index]]));
  return asked.map((partition) => resultFor.get(partition) as U);
}
