import { mapAsync } from "../../../core/operators/map-async";
import { glom, withoutIndex } from "../../../core/operators/partitions";
import { pipe } from "../../../core/operators/pipe";
import { keyedBy } from "../../../core/operators/records";
import { zip } from "../../../core/operators/zips";
import type { PartitionOutput, Rows } from "../../../core/rows";
import { checkCommand, checkFunction, checkWhole } from "../arguments";
import type { Partitioning } from "../lineage/partitioning";
import type { Step } from "../lineage/step";
import { narrow, perPartition, perRecord } from "../lineage/steps";
import * as grouping from "../operators/grouping";
import * as layout from "../operators/layout";
import { sample, splitters } from "../operators/sampling";
import { sort } from "../operators/sorting";
import type { Call } from "../session";
import type { Anything } from "../types";
import type { RDD } from "./rdd";
import { Sinks } from "./sinks";

/** The layer of `RDD` that makes new RDDs from records of any kind. */
export abstract class Transformations<out T> extends Sinks<T> {
  /**
   * Makes the RDD whose last step `build` gives. It gets this RDD's step, and then the others'.
   * @internal
   */
  protected abstract derive<U>(
    operator: string,
    build: (call: Call, ...steps: Step[]) => Step,
    others?: readonly RDD<unknown>[],
  ): RDD<U>;

  /** Turns each record into another. */
  map<U extends Anything>(f: (record: T) => U): RDD<U> {
    return this.derive("map", (call, step) => perRecord(call, step, "map", checkFunction(call, f)));
  }

  /** As `map`, but awaits `f`. Each task runs `concurrency` calls at once (8 by default) and keeps order. */
  mapAsync<U extends Anything>(
    f: (record: T) => PromiseLike<U> | U,
    { concurrency = 8 }: { concurrency?: number } = {},
  ): RDD<U> {
    return this.derive("mapAsync", (call, step) => {
      checkWhole(call, "concurrency", concurrency, 1);
      return perPartition(call, step, mapAsync(checkFunction(call, f), concurrency));
    });
  }

  /** Turns each record into any number of records. */
  flatMap<U extends Anything>(f: (record: T) => Iterable<U>): RDD<U> {
    return this.derive("flatMap", (call, step) =>
      perRecord(call, step, "flatMap", checkFunction(call, f)),
    );
  }

  /** Keeps the records that pass a type guard, and narrows their type. */
  filter<Kept extends T>(f: (record: T) => record is Kept): RDD<Kept>;
  /** Keeps the records for which `f` is truthy. */
  filter(f: (record: T) => unknown): RDD<T>;
  filter(f: (record: T) => unknown): RDD<T> {
    return this.derive("filter", (call, step) =>
      perRecord(call, step, "filter", checkFunction(call, f)),
    );
  }

  /** Turns each partition into another. Set `preservesPartitioning` only if `f` changes no key. */
  mapPartitions<U extends Anything>(
    f: (rows: Rows<T>) => PartitionOutput<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.derive("mapPartitions", (call, step) =>
      perPartition(call, step, withoutIndex(checkFunction(call, f)), preservesPartitioning),
    );
  }

  /** As `mapPartitions`, but `f` also gets the partition's index. */
  mapPartitionsWithIndex<U extends Anything>(
    f: (index: number, rows: Rows<T>) => PartitionOutput<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.derive("mapPartitionsWithIndex", (call, step) =>
      perPartition(call, step, checkFunction(call, f), preservesPartitioning),
    );
  }

  /** Turns each partition into one record: the array of its records. */
  glom(): RDD<T[]> {
    return this.derive("glom", (call, step) => perPartition(call, step, glom()));
  }

  /** Turns each record into the pair `[f(record), record]`. */
  keyBy<K extends Anything>(f: (record: T) => K): RDD<[K, T]> {
    return this.derive("keyBy", (call, step) => keyed(call, step, f));
  }

  /** Gathers the records with equal `f(record)`. Each group must fit in a task's memory. */
  groupBy<K extends Anything>(f: (record: T) => K, partitions?: Partitioning): RDD<[K, T[]]> {
    return this.derive("groupBy", (call, step) =>
      grouping.byKey(call, [keyed(call, step, f)], { kind: "group" }, partitions),
    );
  }

  /** Drops repeats. Records are compared by value. */
  distinct(numPartitions?: number): RDD<T> {
    return this.derive("distinct", (call, step) => grouping.distinct(call, step, numPartitions));
  }

  /** Keeps each record with probability `fraction`, or with replacement that many times on average. */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    return this.derive("sample", (call, step) =>
      sample(call, step, withReplacement, fraction, seed),
    );
  }

  /** Deals each record at random to exactly one of several RDDs, in proportion to `weights`. */
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    return splitters(this.call("randomSplit"), weights, seed).map((keep) =>
      this.derive("randomSplit", (call, step) => perPartition(call, step, keep, true)),
    );
  }

  /** The records of both RDDs, with repeats. It needs no shuffle. */
  union<U = T>(other: RDD<U>): RDD<T | U> {
    return this.derive("union", (call, ...steps) => layout.union(call, steps), [other]);
  }

  /** The distinct records that are in both RDDs. */
  intersection(other: RDD<T>, partitions?: Partitioning): RDD<T> {
    return this.derive(
      "intersection",
      (call, left, right) => grouping.intersection(call, left, right, partitions),
      [other],
    );
  }

  /** The records, with their repeats, that are not in `other`. */
  subtract(other: RDD<T>, partitions?: Partitioning): RDD<T> {
    return this.derive(
      "subtract",
      (call, left, right) => grouping.subtract(call, left, right, partitions),
      [other],
    );
  }

  /** Every pair of a record of this RDD and a record of `other`. */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return this.derive("cartesian", layout.cartesian, [other]);
  }

  /** Pairs records by position. Both RDDs need as many partitions, and as many records in each. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return this.derive("zip", (call, ...steps) => layout.zipPartitions(call, steps, zip()), [
      other,
    ]);
  }

  /** Turns the partitions that have the same index in both RDDs into one. */
  zipPartitions<B, U extends Anything>(
    other: RDD<B>,
    f: (rows: Rows<T>, otherRows: Rows<B>) => PartitionOutput<U>,
  ): RDD<U> {
    return this.derive(
      "zipPartitions",
      (call, ...steps) => layout.zipPartitions(call, steps, withoutIndex(checkFunction(call, f))),
      [other],
    );
  }

  /** Pairs each record with its position. The first action runs an extra job to count partitions. */
  zipWithIndex(): RDD<[T, number]> {
    return this.derive("zipWithIndex", layout.zipWithIndex);
  }

  /** Pairs each record with a unique number, with no extra job: partition k of n gives k, n + k, … */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.derive("zipWithUniqueId", layout.zipWithUniqueId);
  }

  /** Sorts by `f(record)`, in parallel. Records with equal keys keep their order. */
  sortBy(f: (record: T) => unknown, ascending = true, numPartitions?: number): RDD<T> {
    return this.derive("sortBy", (call, step) =>
      sort(call, keyed(call, step, f), ascending, numPartitions, "values"),
    );
  }

  /** Merges neighbouring partitions. Only with `shuffle` can it balance them or make more. */
  coalesce(numPartitions: number, shuffle = false): RDD<T> {
    return this.derive("coalesce", (call, step) =>
      layout.coalesce(call, step, numPartitions, shuffle),
    );
  }

  /** Deals the records evenly into `numPartitions` partitions, with a shuffle. */
  repartition(numPartitions: number): RDD<T> {
    return this.derive("repartition", (call, step) =>
      layout.coalesce(call, step, numPartitions, true),
    );
  }

  /**
   * Feeds each partition, a record per line, to a shell command or to `[program, ...args]`, and gives
   * the lines that it prints. An exit status other than 0 fails the task unless `checkCode` is false.
   */
  pipe(
    command: string | readonly string[],
    env: Readonly<Record<string, string>> = {},
    checkCode = true,
  ): RDD<string> {
    return this.derive("pipe", (call, step) => {
      const fn = pipe({ command: checkCommand(call, command), env, checkCode });
      return narrow(call, [step], { kind: "partitions", fn, sideEffects: true });
    });
  }
}

function keyed<T>(call: Call, step: Step, f: (record: T) => unknown): Step {
  return perRecord(call, step, "map", keyedBy(checkFunction(call, f), call.origin.operator));
}
