import { KindlingError } from "../../../core/errors";
import { rejectPromise } from "../../../core/misuse";
import { BoundedHeap, extremes, type End, type Ranked } from "../../../core/operators/extremes";
import * as folds from "../../../core/operators/folds";
import { valueOf } from "../../../core/operators/records";
import { HashPartitioner } from "../../../core/partitioner";
import { checkFunction, checkWhole } from "../arguments";
import { Cargo } from "../lineage/capture";
import type { Step } from "../lineage/step";
import { perPartition, perRecord, shuffle } from "../lineage/steps";
import type { Call } from "../session";
import { inPartitionOrder, partitionCount } from "./jobs";

type Merge<T> = (a: T, b: T) => T;

/** The only element of `results`, which has none if the RDD was empty. */
export function expectResult<T>(call: Call, results: readonly T[]): T {
  if (results.length > 0) return results[0];
  const { operator } = call.origin;
  const cure = /reduce/i.test(operator) ? "Use fold(zero, f), or check" : "Check";
  throw new KindlingError(`${operator} has no answer for an empty RDD. ${cure} isEmpty() first.`);
}

/** Merges the step's records in the driver, after `start`. Gives one result, or none for no input. */
export async function mergeInDriver<T>(
  call: Call,
  partials: Step,
  merge: Merge<T>,
  start: T[] = [],
): Promise<T[]> {
  let result = start;
  await inPartitionOrder<T>(call, partials, (records) => {
    for (const partial of records) {
      result = [result.length === 0 ? partial : merge(result[0], partial)];
      rejectPromise(result[0], call.origin.operator);
    }
  });
  return result;
}

export async function reduce<T>(call: Call, step: Step, f: Merge<T>, depth = 1): Promise<T> {
  const partials = perPartition(call, step, reducer(call, f));
  return expectResult(call, await mergeAsTree(call, partials, f, depth));
}

/** With no `depth`, the driver starts from the zero value too, as Spark's `aggregate` does. */
export async function aggregate<T, U>(
  call: Call,
  step: Step,
  zero: U,
  add: (result: U, record: T) => U,
  merge: Merge<U>,
  depth?: number,
): Promise<U> {
  const ownZero = folds.copierOf(zero)();
  const fold = folds.aggregate(zero, checkFunction(call, add), call.origin.operator);
  const partials = perPartition(call, step, fold);
  checkFunction(call, merge);
  const results = await (depth === undefined
    ? mergeInDriver(call, partials, merge, [ownZero])
    : mergeAsTree(call, partials, merge, depth));
  return results.length > 0 ? results[0] : ownZero;
}

/** Has tasks merge partial results in levels, for as long as a level saves the driver work. */
async function mergeAsTree<T>(
  call: Call,
  partials: Step,
  f: Merge<T>,
  depth: number,
): Promise<T[]> {
  if (checkWhole(call, "the depth", depth, 1) === 1) return mergeInDriver(call, partials, f);
  const mergeBranch = new Cargo(call, reducer(call, f));
  Cargo.capture([mergeBranch]);
  let width = await partitionCount(call, partials);
  const fanIn = Math.max(2, Math.ceil(width ** (1 / depth)));
  let level = partials;
  while (width > fanIn + Math.ceil(width / fanIn)) {
    width = Math.ceil(width / fanIn);
    const keyed = perPartition(call, level, folds.keyByBranch(fanIn));
    const branches = shuffle(call, keyed, new HashPartitioner(width));
    const values = perRecord(call, branches, "map", valueOf(call.origin.operator));
    level = perPartition(call, values, mergeBranch);
  }
  return mergeInDriver(call, level, f);
}

function reducer<T>(call: Call, f: Merge<T>): unknown {
  return folds.reduce(checkFunction(call, f), call.origin.operator);
}

export async function takeExtremes<T>(
  call: Call,
  step: Step,
  limit: number,
  end: End,
  keyFn: ((record: T) => unknown) | undefined,
): Promise<T[]> {
  if (keyFn !== undefined) checkFunction(call, keyFn);
  if (checkWhole(call, "the number of records", limit, 0) === 0) return [];
  const heap = new BoundedHeap<T>(limit, end);
  const candidates = perPartition(call, step, extremes(limit, end, keyFn, call.origin.operator));
  await inPartitionOrder<Ranked<T>>(call, candidates, (ranked) => {
    for (const [key, record] of ranked) heap.offer(key, record);
  });
  return heap.ranked().map(([, record]) => record);
}
