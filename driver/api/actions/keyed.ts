import { KindlingError } from "../../../core/errors";
import { expectPair, rejectPromise } from "../../../core/misuse";
import { constant, hasKey, itself, pairWith, plus } from "../../../core/operators/records";
import { createValueMap } from "../../../core/operators/value-map";
import { preview } from "../../../core/preview";
import { checkFunction } from "../arguments";
import { preparationOf } from "../lineage/partitioning";
import type { Step } from "../lineage/step";
import { narrow, perRecord } from "../lineage/steps";
import type { Call } from "../session";
import { collect, inPartitionOrder, partitionCount } from "./jobs";

/** Without `merge`, a key's last value wins. */
export async function collectAsMap<K, V>(
  call: Call,
  step: Step,
  merge?: (a: V, b: V) => V,
): Promise<Map<K, V>> {
  const { operator } = call.origin;
  const map = createValueMap<K, V>();
  await inPartitionOrder<[K, V]>(call, step, (pairs) => {
    for (const pair of pairs) {
      expectPair(pair, operator);
      const [key, value] = pair;
      const merged = merge && map.has(key) ? merge(map.get(key) as V, value) : value;
      rejectPromise(merged, operator);
      map.set(key, merged);
    }
  });
  return map;
}

/** Each task reduces its own pairs and the driver merges them, so there is no shuffle. */
export async function reduceLocally<K, V>(
  call: Call,
  step: Step,
  f: (a: V, b: V) => V,
): Promise<Map<K, V>> {
  const aggregator = { create: itself(), mergeValue: checkFunction(call, f), mergeCombiners: f };
  const reduced = narrow(call, [step], { kind: "combine", aggregator, combined: false });
  return collectAsMap(call, reduced, f);
}

export function countByKey<K>(call: Call, step: Step): Promise<Map<K, number>> {
  return reduceLocally(call, perRecord(call, step, "mapValues", constant(1)), plus());
}

export function countByValue<T>(call: Call, step: Step): Promise<Map<T, number>> {
  return reduceLocally(call, perRecord(call, step, "map", pairWith(1)), plus());
}

export async function lookup<V>(call: Call, step: Step, key: unknown): Promise<V[]> {
  const matches = perRecord(call, step, "filter", hasKey(key, call.origin.operator));
  const count = await partitionCount(call, matches);
  let partitions: number[] | undefined;
  if (step.partitioner) {
    await preparationOf(step.partitioner).get(call.signal);
    const partition = step.partitioner.getPartition(key);
    if (!Number.isInteger(partition) || partition < 0 || partition >= count) {
      throw new KindlingError(
        `The partitioner gave ${preview(partition)} for the key ${preview(key)}. ` +
          `getPartition must return a whole number from 0 to ${count - 1}.`,
      );
    }
    partitions = [partition];
  }
  return (await collect<[unknown, V]>(call, matches, { partitions })).map(([, value]) => value);
}
