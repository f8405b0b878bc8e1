// Operators that bring equal keys together. Only the groups that the user asks for are ever formed.
import { startFrom } from "../../../core/operators/folds";
import { constant, itself, keyOf, pairWith } from "../../../core/operators/records";
import type { Partitioner } from "../../../core/partitioner";
import type { Aggregator, JoinType } from "../../../core/plan";
import { checkFunction } from "../arguments";
import { choosePartitioner, hashLike, type Partitioning } from "../lineage/partitioning";
import type { Step } from "../lineage/step";
import { combined, narrow, partitioned, perRecord, type Work } from "../lineage/steps";
import type { Call } from "../session";

export function combineByKey(
  call: Call,
  parent: Step,
  aggregator: Aggregator<unknown>,
  asked: Partitioning | undefined,
  mapSideCombine = true,
): Step {
  for (const fn of Object.values(aggregator)) checkFunction(call, fn);
  const partitioner = choosePartitioner(call, asked, [parent]);
  return combined(call, parent, aggregator, partitioner, mapSideCombine);
}

export function reducing(f: unknown): Aggregator<unknown> {
  return { create: itself(), mergeValue: f, mergeCombiners: f };
}

export function folding<V, U>(
  zero: U,
  add: (result: U, value: V) => U,
  merge: (a: U, b: U) => U,
): Aggregator<unknown> {
  return { create: startFrom(zero, add), mergeValue: add, mergeCombiners: merge };
}

/** Runs a group, cogroup or join once all the parents are partitioned alike. */
export function byKey(
  call: Call,
  parents: readonly Step[],
  work: Work,
  asked: Partitioning | undefined,
): Step {
  const partitioner = choosePartitioner(call, asked, parents);
  // A self-join shuffles once.
  const inputs = new Map<Step, Step>();
  for (const parent of new Set(parents)) inputs.set(parent, partitioned(call, parent, partitioner));
  const aligned = parents.flatMap((parent) => inputs.get(parent) ?? []);
  return narrow(call, aligned, work, { partitioner });
}

export function join(
  call: Call,
  left: Step,
  right: Step,
  type: JoinType,
  asked: Partitioning | undefined,
): Step {
  return byKey(call, [left, right], { kind: "join", type }, asked);
}

export function distinct(call: Call, parent: Step, asked: Partitioning | undefined): Step {
  const { partitioner, count } = parent;
  const keyed = asKeys(call, parent);
  if (partitioner && (asked === undefined || (count.isKnown && asked === count.value))) {
    // Equal pairs have equal keys, so they share a partition already.
    const aggregator = reducing(itself());
    const unique = narrow(call, [keyed], { kind: "combine", aggregator, combined: false });
    return narrow(call, [unique], { kind: "map", fn: keyOf("distinct") }, { partitioner });
  }
  return keysOf(call, uniqueKeys(call, keyed, askedOr(call, asked, hashLike(count))));
}

export function intersection(
  call: Call,
  left: Step,
  right: Step,
  asked: Partitioning | undefined,
): Step {
  const keyed = [asKeys(call, left), asKeys(call, right)];
  const partitioner = choosePartitioner(call, asked, keyed);
  const [a, b] = keyed.map((side) => uniqueKeys(call, side, partitioner));
  return keysOf(call, join(call, a, b, "inner", partitioner));
}

export function subtract(
  call: Call,
  left: Step,
  right: Step,
  asked: Partitioning | undefined,
): Step {
  const partitioner = askedOr(call, asked, hashLike(left.count));
  const unwanted = uniqueKeys(call, asKeys(call, right), partitioner);
  return keysOf(call, join(call, asKeys(call, left), unwanted, "anti", partitioner));
}

export function subtractByKey(
  call: Call,
  left: Step,
  right: Step,
  asked: Partitioning | undefined,
): Step {
  const partitioner = askedOr(call, asked, left.partitioner ?? hashLike(left.count));
  const bareKeys = perRecord(call, right, "mapValues", constant(null));
  return join(call, left, uniqueKeys(call, bareKeys, partitioner), "anti", partitioner);
}

export function keysOf(call: Call, pairs: Step): Step {
  return perRecord(call, pairs, "map", keyOf(call.origin.operator));
}

function asKeys(call: Call, records: Step): Step {
  return perRecord(call, records, "map", pairWith(null));
}

function uniqueKeys(call: Call, pairs: Step, partitioner: Partitioner): Step {
  return combined(call, pairs, reducing(itself()), partitioner);
}

function askedOr(call: Call, asked: Partitioning | undefined, fallback: Partitioner): Partitioner {
  return asked === undefined ? fallback : choosePartitioner(call, asked, []);
}
