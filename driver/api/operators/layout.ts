// Operators that put partitions together.
import { KindlingError } from "../../../core/errors";
import { sliceStart } from "../../../core/operators/partitions";
import { numbered } from "../../../core/operators/zips";
import { checkPartitionCount, type Partitioner } from "../../../core/partitioner";
import { partitionSizes, span } from "../actions/positions";
import { checkBoolean } from "../arguments";
import { Later } from "../lineage/later";
import { samePartitioner } from "../lineage/partitioning";
import type { Step } from "../lineage/step";
import { dealt, narrow, perPartitionLater } from "../lineage/steps";
import type { Call } from "../session";
import { held } from "./sources";

/** As in Spark, parents that share a partitioner are merged partition by partition, and keep it. */
export function union(call: Call, parents: readonly Step[]): Step {
  if (parents.length === 0) return held(call, Later.of([]));
  const shared = (): Partitioner | undefined => {
    const { partitioner } = parents[0];
    return parents.every((parent) => samePartitioner(partitioner, parent.partitioner))
      ? partitioner
      : undefined;
  };
  const counts = parents.map((parent) => parent.count);
  let aligned = false;
  const count = Later.derived(counts, () => {
    aligned = shared() !== undefined;
    return aligned ? counts[0].value : counts.reduce((total, each) => total + each.value, 0);
  });
  return narrow(
    call,
    parents,
    { kind: "concat" },
    { count, partitioner: shared(), mapping: () => ({ kind: aligned ? "same" : "union" }) },
  );
}

export function cartesian(call: Call, left: Step, right: Step): Step {
  const count = Later.derived(
    [left.count, right.count],
    () => left.count.value * right.count.value,
  );
  return narrow(
    call,
    [left, right],
    { kind: "cartesian" },
    { count, mapping: () => ({ kind: "product" }) },
  );
}

export function coalesce(call: Call, parent: Step, wanted: number, shuffle: boolean): Step {
  checkPartitionCount(wanted, call.origin.operator);
  if (checkBoolean(call, "shuffle", shuffle)) return dealt(call, parent, Later.of(wanted));
  const count = Later.derived([parent.count], () => Math.min(wanted, parent.count.value));
  const startOf = (index: number): number => sliceStart(index, parent.count.value, count.value);
  const groups = (): number[][] =>
    span(0, count.value).map((i) => span(startOf(i), startOf(i + 1)));
  return narrow(
    call,
    [parent],
    { kind: "concat" },
    { count, mapping: () => ({ kind: "groups", groups: groups() }) },
  );
}

/** Applies `fn(index, ...rows)` to the partitions that have the same index. */
export function zipPartitions(call: Call, parents: readonly Step[], fn: unknown): Step {
  const counts = parents.map((parent) => parent.count);
  const agree = (): boolean => counts.every((each) => each.value === counts[0].value);
  // As in Spark, a mismatch fails the action.
  const count =
    counts.every((each) => each.isKnown) && agree()
      ? counts[0]
      : Later.after(counts, () => {
          if (agree()) return counts[0].value;
          throw new KindlingError(
            `${call.origin.operator} at ${call.origin.callSite} needs RDDs with the same number of ` +
              `partitions, but they have ${counts.map((each) => each.value).join(" and ")}. ` +
              "To pair records by position, key both with zipWithIndex and join them.",
          );
        });
  return narrow(call, parents, { kind: "partitions", fn }, { count });
}

export function zipWithIndex(call: Call, parent: Step): Step {
  const fn = Later.after([parent.count], async (signal) => {
    const allButLast = span(0, parent.count.value - 1);
    const starts = [0];
    for (const size of await partitionSizes({ ...call, signal }, parent, {
      partitions: allButLast,
    })) {
      starts.push(starts[starts.length - 1] + size);
    }
    return numbered(1, starts);
  });
  return perPartitionLater(call, parent, fn);
}

export function zipWithUniqueId(call: Call, parent: Step): Step {
  const fn = Later.derived([parent.count], () => numbered(parent.count.value));
  return perPartitionLater(call, parent, fn);
}
