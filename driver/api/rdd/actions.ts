import type { Rows } from "../../../core/rows";
import * as effects from "../actions/effects";
import { collect } from "../actions/jobs";
import * as keyed from "../actions/keyed";
import * as numbers from "../actions/numbers";
import type { Histogram, Stats } from "../actions/numbers";
import * as positions from "../actions/positions";
import { aggregate, expectResult, reduce, takeExtremes } from "../actions/reductions";
import type { Pair, Tupled } from "../types";
import { Inspection } from "./inspection";
import type { RDD } from "./rdd";

/** The layer of `RDD` that runs jobs and brings their results to the driver. */
export abstract class Actions<out T> extends Inspection {
  /** All the records, in order. It fails early once they pass `--max-result-size`. */
  collect(): Promise<T[]> {
    return collect(this.call("collect"), this.step);
  }

  /** Streams the records to the driver in order, one partition at a time, with no limit on size. */
  toLocalIterator(): AsyncGenerator<T, void> {
    return positions.iterate(this.call("toLocalIterator"), this.step);
  }

  /** The number of records. */
  async count(): Promise<number> {
    const sizes = await positions.partitionSizes(this.call("count"), this.step);
    return sizes.reduce((a, b) => a + b, 0);
  }

  /** Whether there are no records. It stops at the first one. */
  async isEmpty(): Promise<boolean> {
    return (await positions.take(this.call("isEmpty"), this.step, 1)).length === 0;
  }

  /** The first record by position. It is an error if there is none. */
  async first(): Promise<T> {
    const call = this.call("first");
    return expectResult(call, await positions.take<T>(call, this.step, 1));
  }

  /** The first `n` records by position. It scans few partitions, and stops in mid-partition. */
  take(n: number): Promise<T[]> {
    return positions.take(this.call("take"), this.step, n);
  }

  /** The `n` greatest records, or those with the greatest keys, in descending order. */
  top(n: number, keyFn?: (record: T) => unknown): Promise<T[]> {
    return takeExtremes(this.call("top"), this.step, n, "greatest", keyFn);
  }

  /** The `n` least records, or those with the least keys, in ascending order. */
  takeOrdered(n: number, keyFn?: (record: T) => unknown): Promise<T[]> {
    return takeExtremes(this.call("takeOrdered"), this.step, n, "least", keyFn);
  }

  /** Exactly `n` random records, or without replacement all of them if there are fewer. */
  takeSample(withReplacement: boolean, n: number, seed?: number): Promise<T[]> {
    return positions.takeSample(this.call("takeSample"), this.step, withReplacement, n, seed);
  }

  /** Merges the records with an associative function. It is an error if there are none. */
  reduce(f: (a: T, b: T) => T): Promise<T> {
    return reduce(this.call("reduce"), this.step, f);
  }

  /** As `reduce`, but each partition and the final merge start from a copy of `zero`. */
  fold(zero: T, f: (a: T, b: T) => T): Promise<T> {
    return aggregate(this.call("fold"), this.step, zero, f, f);
  }

  /** Folds each partition into a copy of `zero` with `seq`, and merges the results with `comb`. */
  aggregate<U>(
    zero: U,
    seq: (result: U, record: T) => Tupled<U>,
    comb: (a: U, b: U) => Tupled<U>,
  ): Promise<U> {
    return aggregate(this.call("aggregate"), this.step, zero, seq, comb);
  }

  /** As `reduce`, but tasks merge the partitions' results in up to `depth` levels. */
  treeReduce(f: (a: T, b: T) => T, depth = 2): Promise<T> {
    return reduce(this.call("treeReduce"), this.step, f, depth);
  }

  /** As `aggregate`, but tasks merge the partitions' results in up to `depth` levels. */
  treeAggregate<U>(
    zero: U,
    seq: (result: U, record: T) => Tupled<U>,
    comb: (a: U, b: U) => Tupled<U>,
    depth = 2,
  ): Promise<U> {
    return aggregate(this.call("treeAggregate"), this.step, zero, seq, comb, depth);
  }

  /** The least record, or the first with the least key. It is an error if there is none. */
  async min(keyFn?: (record: T) => unknown): Promise<T> {
    const call = this.call("min");
    return expectResult(call, await takeExtremes(call, this.step, 1, "least", keyFn));
  }

  /** The greatest record, or the first with the greatest key. It is an error if there is none. */
  async max(keyFn?: (record: T) => unknown): Promise<T> {
    const call = this.call("max");
    return expectResult(call, await takeExtremes(call, this.step, 1, "greatest", keyFn));
  }

  /** The sum of an RDD of numbers. */
  sum(this: RDD<number>): Promise<number> {
    return numbers.sum(this.call("sum"), this.step);
  }

  /** The mean of an RDD of numbers. As in Spark, it is 0 if there are none. */
  async mean(this: RDD<number>): Promise<number> {
    return (await numbers.stats(this.call("mean"), this.step)).mean;
  }

  /** The population variance of an RDD of numbers. */
  async variance(this: RDD<number>): Promise<number> {
    return (await numbers.stats(this.call("variance"), this.step)).variance;
  }

  /** The population standard deviation of an RDD of numbers. */
  async stdev(this: RDD<number>): Promise<number> {
    return (await numbers.stats(this.call("stdev"), this.step)).stdev;
  }

  /** The count, sum, mean, extremes and spread of an RDD of numbers, in one pass. */
  stats(this: RDD<number>): Promise<Stats> {
    return numbers.stats(this.call("stats"), this.step);
  }

  /**
   * Counts numbers in `buckets` even buckets from the least to the greatest, or between the given
   * edges. A bucket holds its lower edge, and the last one its upper edge too.
   */
  histogram(this: RDD<number>, buckets: number | readonly number[]): Promise<Histogram> {
    return numbers.histogram(this.call("histogram"), this.step, buckets);
  }

  /** How often each record occurs. The Map looks keys up by value. */
  countByValue(): Promise<Map<T, number>> {
    return keyed.countByValue(this.call("countByValue"), this.step);
  }

  /** Estimates the number of distinct records in one pass, to the given standard error. */
  countApproxDistinct(relativeSD = 0.05): Promise<number> {
    return numbers.countApproxDistinct(this.call("countApproxDistinct"), this.step, relativeSD);
  }

  /** Calls `f` on each record, in tasks, and awaits it. A retried task calls it again. */
  foreach(f: (record: T) => unknown): Promise<void> {
    return effects.foreach(this.call("foreach"), this.step, f);
  }

  /** Calls `f` on each partition, in tasks, and awaits it. A retried task calls it again. */
  foreachPartition(f: (rows: Rows<T>) => unknown): Promise<void> {
    return effects.foreachPartition(this.call("foreachPartition"), this.step, f);
  }

  /** The pairs as a Map that looks keys up by value. A repeated key keeps its last value. */
  collectAsMap<K, V>(this: RDD<Pair<K, V>>): Promise<Map<K, V>> {
    return keyed.collectAsMap(this.call("collectAsMap"), this.step);
  }

  /** The number of pairs with each key. The Map looks keys up by value. */
  countByKey<K>(this: RDD<Pair<K>>): Promise<Map<K, number>> {
    return keyed.countByKey(this.call("countByKey"), this.step);
  }

  /** As `reduceByKey` and then `collectAsMap`, but with no shuffle. */
  reduceByKeyLocally<K, V>(
    this: RDD<Pair<K, V>>,
    f: (a: V, b: V) => Tupled<V>,
  ): Promise<Map<K, V>> {
    return keyed.reduceLocally(this.call("reduceByKeyLocally"), this.step, f);
  }

  /** The values of one key. If the RDD has a partitioner, only that key's partition is read. */
  lookup<K, V>(this: RDD<Pair<K, V>>, key: NoInfer<K>): Promise<V[]> {
    return keyed.lookup(this.call("lookup"), this.step, key);
  }
}
