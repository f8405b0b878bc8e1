import { valueOf } from "../../../core/operators/records";
import type { JoinType } from "../../../core/plan";
import { checkFunction } from "../arguments";
import { choosePartitioner, type Partitioning } from "../lineage/partitioning";
import type { Step } from "../lineage/step";
import { partitioned, perRecord } from "../lineage/steps";
import * as grouping from "../operators/grouping";
import { sampleByKey, type Fractions } from "../operators/sampling";
import { sort, sortWithin } from "../operators/sorting";
import type { Call } from "../session";
import type { Anything, Pair, Tupled } from "../types";
import { stepOf } from "./step-of";
import { Transformations } from "./transformations";

/** The values of one key in each of several RDDs. */
type Groups<Values extends unknown[]> = { [Index in keyof Values]: Values[Index][] };

/**
 * A lazy, immutable collection that is split into partitions. Transformations return a new RDD at
 * once; actions run a job and return a promise. An RDD of `[key, value]` pairs also has the methods
 * that go by key, and compares keys by value.
 */
export class RDD<out T> extends Transformations<T> {
  /** @internal */
  constructor(step: Step) {
    super(step);
    step.rdd = this;
  }

  /** The key of each pair. */
  keys<K>(this: RDD<Pair<K>>): RDD<K> {
    return this.derive("keys", grouping.keysOf);
  }

  /** The value of each pair. */
  values<V>(this: RDD<Pair<unknown, V>>): RDD<V> {
    return this.derive("values", (call, step) => perRecord(call, step, "map", valueOf("values")));
  }

  /** Turns each value into another, and keeps the keys and the partitioner. */
  mapValues<K, V, U extends Anything>(this: RDD<Pair<K, V>>, f: (value: V) => U): RDD<[K, U]> {
    return this.derive("mapValues", (call, step) =>
      perRecord(call, step, "mapValues", checkFunction(call, f)),
    );
  }

  /** Turns each value into any number of values, and keeps the keys and the partitioner. */
  flatMapValues<K, V, U extends Anything>(
    this: RDD<Pair<K, V>>,
    f: (value: V) => Iterable<U>,
  ): RDD<[K, U]> {
    return this.derive("flatMapValues", (call, step) =>
      perRecord(call, step, "flatMapValues", checkFunction(call, f)),
    );
  }

  /**
   * Builds one combiner per key: `create` starts it from a value, `mergeValue` adds a value, and
   * `mergeCombiners` merges those of two partitions. The last two may change their first argument.
   */
  combineByKey<K, V, C>(
    this: RDD<Pair<K, V>>,
    create: (value: V) => C,
    mergeValue: (combiner: C, value: V) => Tupled<C>,
    mergeCombiners: (a: C, b: C) => Tupled<C>,
    partitions?: Partitioning,
    { mapSideCombine = true }: { mapSideCombine?: boolean } = {},
  ): RDD<[K, C]> {
    const aggregator = { create, mergeValue, mergeCombiners };
    return this.derive("combineByKey", (call, step) =>
      grouping.combineByKey(call, step, aggregator, partitions, mapSideCombine),
    );
  }

  /** Merges each key's values with an associative function, before the shuffle as well as after. */
  reduceByKey<K, V>(
    this: RDD<Pair<K, V>>,
    f: (a: V, b: V) => Tupled<V>,
    partitions?: Partitioning,
  ): RDD<[K, V]> {
    return this.derive("reduceByKey", (call, step) =>
      grouping.combineByKey(call, step, grouping.reducing(f), partitions),
    );
  }

  /** As `reduceByKey`, but in each partition each key starts from its own copy of `zero`. */
  foldByKey<K, V>(
    this: RDD<Pair<K, V>>,
    zero: NoInfer<V>,
    f: (a: V, b: V) => Tupled<V>,
    partitions?: Partitioning,
  ): RDD<[K, V]> {
    return this.derive("foldByKey", (call, step) =>
      grouping.combineByKey(call, step, grouping.folding(zero, f, f), partitions),
    );
  }

  /** Folds each key's values into a copy of `zero` with `seq`, and merges partitions with `comb`. */
  aggregateByKey<K, V, U>(
    this: RDD<Pair<K, V>>,
    zero: U,
    seq: (result: U, value: V) => Tupled<U>,
    comb: (a: U, b: U) => Tupled<U>,
    partitions?: Partitioning,
  ): RDD<[K, U]> {
    return this.derive("aggregateByKey", (call, step) =>
      grouping.combineByKey(call, step, grouping.folding(zero, seq, comb), partitions),
    );
  }

  /** Gathers each key's values, which must fit in a task's memory. To total them, use `reduceByKey`. */
  groupByKey<K, V>(this: RDD<Pair<K, V>>, partitions?: Partitioning): RDD<[K, V[]]> {
    return this.derive("groupByKey", (call, step) =>
      grouping.byKey(call, [step], { kind: "group" }, partitions),
    );
  }

  /** Moves each pair to its key's partition. An RDD that has an equal partitioner is returned as it is. */
  partitionBy<K, V>(this: RDD<Pair<K, V>>, partitions: Partitioning): RDD<[K, V]> {
    return this.derive("partitionBy", (call, step) =>
      partitioned(call, step, choosePartitioner(call, partitions, [step])),
    );
  }

  /** Sorts by key, in parallel. The first action runs an extra job to sample the keys. */
  sortByKey<K, V>(this: RDD<Pair<K, V>>, ascending = true, numPartitions?: number): RDD<[K, V]> {
    return this.derive("sortByKey", (call, step) =>
      sort(call, step, ascending, numPartitions, "pairs"),
    );
  }

  /** As `partitionBy`, and then sorts each partition by key. */
  repartitionAndSortWithinPartitions<K, V>(
    this: RDD<Pair<K, V>>,
    partitions?: Partitioning,
    ascending = true,
  ): RDD<[K, V]> {
    return this.derive("repartitionAndSortWithinPartitions", (call, step) => {
      const placed = partitioned(call, step, choosePartitioner(call, partitions, [step]));
      return sortWithin(call, placed, ascending, "pairs");
    });
  }

  /** For each key of either RDD, its values in this one and its values in `other`. */
  cogroup<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: RDD<Pair<K, W>>,
    partitions?: Partitioning,
  ): RDD<[K, [V[], W[]]]>;
  /** For each key of any of three RDDs, its values in each. */
  cogroup<K, V, W, X>(
    this: RDD<Pair<K, V>>,
    second: RDD<Pair<K, W>>,
    third: RDD<Pair<K, X>>,
    partitions?: Partitioning,
  ): RDD<[K, [V[], W[], X[]]]>;
  cogroup(...args: (RDD<Pair> | Partitioning | undefined)[]): RDD<unknown> {
    return this.cogroupWith("cogroup", args);
  }

  /** As `cogroup`, for any number of other RDDs. */
  groupWith<K, V, Values extends unknown[]>(
    this: RDD<Pair<K, V>>,
    ...others: { [Index in keyof Values]: RDD<Pair<NoInfer<K>, Values[Index]>> }
  ): RDD<[K, [V[], ...Groups<Values>]]> {
    return this.cogroupWith("groupWith", others);
  }

  /** `[key, [v, w]]` for every two pairs with equal keys. Pass the smaller RDD as `other`. */
  join<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: RDD<Pair<K, W>>,
    partitions?: Partitioning,
  ): RDD<[K, [V, W]]> {
    return this.joinWith("join", "inner", other, partitions);
  }

  /** As `join`, and a pair of this RDD that has no match gives `[key, [v, null]]`. */
  leftOuterJoin<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: RDD<Pair<K, W>>,
    partitions?: Partitioning,
  ): RDD<[K, [V, W | null]]> {
    return this.joinWith("leftOuterJoin", "left", other, partitions);
  }

  /** As `join`, and a pair of `other` that has no match gives `[key, [null, w]]`. */
  rightOuterJoin<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: RDD<Pair<K, W>>,
    partitions?: Partitioning,
  ): RDD<[K, [V | null, W]]> {
    return this.joinWith("rightOuterJoin", "right", other, partitions);
  }

  /** As `join`, and a pair of either RDD that has no match gets `null` for the other side. */
  fullOuterJoin<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: RDD<Pair<K, W>>,
    partitions?: Partitioning,
  ): RDD<[K, [V | null, W | null]]> {
    return this.joinWith("fullOuterJoin", "full", other, partitions);
  }

  /** The pairs whose key is not a key of `other`. */
  subtractByKey<K, V>(
    this: RDD<Pair<K, V>>,
    other: RDD<Pair<K>>,
    partitions?: Partitioning,
  ): RDD<[K, V]> {
    return this.derive(
      "subtractByKey",
      (call, left, right) => grouping.subtractByKey(call, left, right, partitions),
      [other],
    );
  }

  /** As `sample`, with a fraction for each key. A key that has none is an error. */
  sampleByKey<K, V>(
    this: RDD<Pair<K, V>>,
    withReplacement: boolean,
    fractions: Fractions<NoInfer<K>>,
    seed?: number,
  ): RDD<[K, V]> {
    return this.derive("sampleByKey", (call, step) =>
      sampleByKey(call, step, withReplacement, fractions, seed),
    );
  }

  /** @internal */
  protected derive<U>(
    operator: string,
    build: (call: Call, ...steps: Step[]) => Step,
    others: readonly RDD<unknown>[] = [],
  ): RDD<U> {
    const { session } = this.step.call;
    const steps = others.map((other) => stepOf(other, operator, session));
    const step = build(session.call(operator), this.step, ...steps);
    return (step.rdd as RDD<U> | undefined) ?? new RDD<U>(step);
  }

  private joinWith<U>(
    operator: string,
    type: JoinType,
    other: RDD<unknown>,
    partitions: Partitioning | undefined,
  ): RDD<U> {
    return this.derive(
      operator,
      (call, left, right) => grouping.join(call, left, right, type, partitions),
      [other],
    );
  }

  /** The arguments are RDDs, and perhaps a partitioning after them. */
  private cogroupWith<U>(
    operator: string,
    args: readonly (RDD<unknown> | Partitioning | undefined)[],
  ): RDD<U> {
    const last = args.at(-1);
    const partitions = args.length < 2 || last instanceof RDD ? undefined : last;
    const others = args.length < 2 || last instanceof RDD ? args : args.slice(0, -1);
    return this.derive(
      operator,
      (call, ...steps) => grouping.byKey(call, steps, { kind: "cogroup" }, partitions),
      others as RDD<unknown>[],
    );
  }
}
