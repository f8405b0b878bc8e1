import { portable, portableClass } from "./closures/recipes";
import { KindlingError } from "./errors";
import { keysEqual } from "./keys/equality";
import { hashPartition } from "./keys/hash";
import { compareKeys } from "./keys/order";
import { preview } from "./preview";

/** Says which partition each key belongs to. Subclass it to place keys yourself. */
export abstract class Partitioner<K = unknown> {
  abstract readonly numPartitions: number;

  /** A whole number from 0 to `numPartitions - 1`, and always the same for equal keys. */
  abstract getPartition(key: K): number;

  /** Whether `other` places every key as this does, which lets operators skip a shuffle. */
  equals(other: unknown): boolean {
    return this === other;
  }
}

/** Places keys by their hash. An integer key `k` goes to partition `k mod numPartitions`. */
export class HashPartitioner extends Partitioner {
  constructor(readonly numPartitions: number) {
    super();
    checkPartitionCount(numPartitions, "HashPartitioner");
  }

  getPartition(key: unknown): number {
    return hashPartition(key, this.numPartitions);
  }

  override equals(other: unknown): boolean {
    if (this === other) return true;
    return isPlainHash(this) && isPlainHash(other) && other.numPartitions === this.numPartitions;
  }
}

/** A subclass may place keys differently. */
export function isPlainHash(value: unknown): value is HashPartitioner {
  return value instanceof HashPartitioner && value.constructor === HashPartitioner;
}

/** Places keys by known bounds: what a task has of a `RangePartitioner`. */
export class BoundedPartitioner extends Partitioner {
  /** `bounds` holds, in ascending order, the greatest key of each range but the last. */
  constructor(
    readonly numPartitions: number,
    protected readonly ascending: boolean,
    protected bounds: readonly unknown[] | undefined,
  ) {
    super();
  }

  /** A key that cannot be ordered against the bounds, as a join may bring, goes to partition 0. */
  getPartition(key: unknown): number {
    try {
      return this.rangeOf(key);
    } catch (error) {
      if (this.bounds && error instanceof KindlingError) return 0;
      throw error;
    }
  }

  /**
   * As `getPartition`, but a key that cannot be ordered is an error, as it must be in a sort.
   * @internal
   */
  rangeOf(key: unknown): number {
    const bounds = this.sampledBounds();
    let low = 0;
    let high = bounds.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const bound = bounds[middle];
      const above =
        typeof key === "string" && typeof bound === "string"
          ? key > bound
          : compareKeys(key, bound) > 0;
      if (above) low = middle + 1;
      else high = middle;
    }
    return this.ascending ? low : bounds.length - low;
  }

  override equals(other: unknown): boolean {
    if (this === other) return true;
    return (
      other instanceof BoundedPartitioner &&
      other.getPartition === this.getPartition &&
      this.bounds !== undefined &&
      other.bounds !== undefined &&
      other.numPartitions === this.numPartitions &&
      other.ascending === this.ascending &&
      keysEqual(other.bounds, this.bounds)
    );
  }

  protected sampledBounds(): readonly unknown[] {
    if (this.bounds) return this.bounds;
    throw new KindlingError(
      "This RangePartitioner has not sampled its keys yet. " +
        "It does so at the first action on an RDD that it partitions.",
    );
  }
}

export function checkPartitionCount(count: unknown, operator: string): number {
  if (typeof count === "number" && Number.isSafeInteger(count) && count >= 1) return count;
  throw new KindlingError(
    `${operator} needs a positive number of partitions, but got ${preview(count)}. ` +
      "Pass a whole number of at least 1.",
  );
}

portableClass("Partitioner", Partitioner);
portableClass("HashPartitioner", HashPartitioner);

portable("hashPartitioner", (numPartitions: number) => new HashPartitioner(numPartitions));

export const strictly = portable("strictly", (ranges: BoundedPartitioner) => ({
  getPartition: (key: unknown): number => ranges.rangeOf(key),
}));

portable(
  "boundedPartitioner",
  (numPartitions: number, ascending: boolean, bounds: readonly unknown[]) =>
    new BoundedPartitioner(numPartitions, ascending, bounds),
);
