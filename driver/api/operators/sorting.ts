import { travelsAs } from "../../../core/closures/recipes";
import { compareKeys } from "../../../core/keys/order";
import { sampleKeys, type KeySample } from "../../../core/operators/sampling";
import { BoundedPartitioner, checkPartitionCount } from "../../../core/partitioner";
import { collect } from "../actions/jobs";
import { span } from "../actions/positions";
import { checkBoolean } from "../arguments";
import { Later } from "../lineage/later";
import { countOf, prepareWith, sizeLike } from "../lineage/partitioning";
import { Step } from "../lineage/step";
import { narrow, perPartition, ranged } from "../lineage/steps";
import type { RDD } from "../rdd/rdd";
import { stepOf } from "../rdd/step-of";
import type { Call } from "../session";
import type { Pair } from "../types";

/** Places keys in ranges of about equal size, whose bounds come from a sample of an RDD's keys. */
export class RangePartitioner extends BoundedPartitioner {
  /** The sample is taken at the first action that needs the bounds. */
  constructor(numPartitions: number, rdd: RDD<Pair>, ascending?: boolean);
  /** @internal */
  constructor(numPartitions: number | undefined, pairs: Step, ascending: boolean, call: Call);
  constructor(wanted: number | undefined, source: RDD<Pair> | Step, ascending = true, by?: Call) {
    super(wanted ?? 1, ascending, undefined);
    const pairs = source instanceof Step ? source : stepOf(source, "RangePartitioner");
    const call = by ?? pairs.call.session.call("RangePartitioner", pairs.call.rddId);
    checkBoolean(call, "ascending", ascending);
    if (by && wanted === undefined) sizeLike(this, pairs.count);
    else checkPartitionCount(wanted, call.origin.operator);

    const sampling = Later.after([countOf(this), pairs.count], async (signal) => {
      const bounds = await sampleBounds({ ...call, signal }, pairs, this.numPartitions);
      this.bounds ??= bounds;
    });
    prepareWith(this, sampling);
    travelsAs(this, () => ({
      name: "boundedPartitioner",
      args: [this.numPartitions, ascending, this.sampledBounds()],
    }));
  }
}

/** Sorts each partition by key. */
export function sortWithin(
  call: Call,
  pairs: Step,
  ascending: boolean,
  emit: "pairs" | "values",
): Step {
  checkBoolean(call, "ascending", ascending);
  return narrow(
    call,
    [pairs],
    { kind: "sort", ascending, emit },
    { partitioner: emit === "pairs" ? pairs.partitioner : undefined },
  );
}

export function sort(
  call: Call,
  pairs: Step,
  ascending: boolean,
  numPartitions: number | undefined,
  emit: "pairs" | "values",
): Step {
  const partitioner = new RangePartitioner(numPartitions, pairs, ascending, call);
  return sortWithin(call, ranged(call, pairs, partitioner), ascending, emit);
}

const KEYS_PER_RANGE = 200;
const MIN_KEYS = 2_000;
const MAX_KEYS = 200_000;

async function sampleBounds(call: Call, pairs: Step, ranges: number): Promise<unknown[]> {
  const inputs = pairs.count.value;
  if (ranges === 1 || inputs === 0) return [];
  const sample = (size: number, partitions: number[]): Promise<KeySample[]> =>
    collect(call, perPartition(call, pairs, sampleKeys(size, call.origin.operator)), {
      partitions,
    });

  const wanted = Math.min(MAX_KEYS, Math.max(MIN_KEYS, KEYS_PER_RANGE * ranges));
  const perInput = Math.ceil((3 * wanted) / inputs);
  const samples = await sample(perInput, span(0, inputs));

  // A partition that holds most of the records has had too small a say.
  const total = samples.reduce((sum, { records }) => sum + records, 0);
  const fairShare = (input: number): number =>
    Math.min(samples[input].records, Math.ceil((wanted * samples[input].records) / total));
  const crowded = span(0, inputs).filter((input) => fairShare(input) > 2 * perInput);
  if (crowded.length > 0) {
    const size = Math.min(Math.max(...crowded.map(fairShare)), (3 * wanted) / crowded.length);
    const larger = await sample(Math.ceil(size), crowded);
    crowded.forEach((input, index) => (samples[input] = larger[index]));
  }
  return boundsOf(samples, total / ranges, ranges);
}

/** A key that fills several ranges is a bound only once, and the last partitions then stay empty. */
function boundsOf(samples: readonly KeySample[], perRange: number, ranges: number): unknown[] {
  const weighted = samples
    .flatMap(({ records, keys }) => keys.map((key) => ({ key, weight: records / keys.length })))
    .sort((a, b) => compareKeys(a.key, b.key));
  const bounds: unknown[] = [];
  let passed = 0;
  for (const { key, weight } of weighted) {
    if (bounds.length === ranges - 1) break;
    passed += weight;
    if (passed < perRange * (bounds.length + 1)) continue;
    if (bounds.length === 0 || compareKeys(key, bounds.at(-1)) > 0) bounds.push(key);
  }
  return bounds;
}
