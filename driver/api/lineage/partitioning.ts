// Chooses and compares partitioners, whose size may be unknown until input files are listed.
import { travelsAs } from "../../../core/closures/recipes";
import { KindlingError } from "../../../core/errors";
import {
  checkPartitionCount,
  HashPartitioner,
  isPlainHash,
  Partitioner,
} from "../../../core/partitioner";
import { preview } from "../../../core/preview";
import type { Call, Session } from "../session";
import { Cargo } from "./capture";
import { Later } from "./later";
import type { Step } from "./step";

/** A number of hash partitions, or a partitioner. */
export type Partitioning<K = unknown> = number | Partitioner<K>;

const lateCounts = new WeakMap<Partitioner, Later<number>>();
const lateHashes = new WeakMap<Later<number>, HashPartitioner>();
const preparations = new WeakMap<Partitioner, Later<unknown>>();
const copies = new WeakMap<Session, WeakMap<Partitioner, Cargo>>();

export function countOf(partitioner: Partitioner): Later<number> {
  const count = lateCounts.get(partitioner);
  return count ?? Later.of(checkPartitionCount(partitioner.numPartitions, "A partitioner"));
}

/** Gives a partitioner as many partitions as `count` turns out to be, and at least one. */
export function sizeLike(partitioner: Partitioner, count: Later<number>): void {
  const size = (): number => Math.max(1, count.value);
  if (count.isKnown) {
    Object.defineProperty(partitioner, "numPartitions", { value: size() });
    return;
  }
  lateCounts.set(partitioner, Later.after([count], size));
  Object.defineProperty(partitioner, "numPartitions", {
    get(): number {
      if (count.isKnown) return size();
      throw new KindlingError(
        "This partitioner's size depends on input that has not been listed yet. " +
          "Await getNumPartitions() on its RDD first.",
      );
    },
  });
}

/** The same unknown count gives the same partitioner, which is then known to equal itself. */
export function hashLike(count: Later<number>): HashPartitioner {
  if (count.isKnown) return new HashPartitioner(Math.max(1, count.value));
  const existing = lateHashes.get(count);
  if (existing) return existing;
  const partitioner = new HashPartitioner(1);
  sizeLike(partitioner, count);
  lateHashes.set(count, partitioner).set(countOf(partitioner), partitioner);
  return travelsAs(partitioner, () => ({
    name: "hashPartitioner",
    args: [partitioner.numPartitions],
  }));
}

/** Names what must be done before the partitioner can place a key. */
export function prepareWith(partitioner: Partitioner, preparation: Later<unknown>): void {
  preparations.set(partitioner, preparation);
}

export function preparationOf(partitioner: Partitioner): Later<unknown> {
  return preparations.get(partitioner) ?? countOf(partitioner);
}

/** A partitioner is copied once, so that all the shuffles that use it agree. */
export function routingOf(
  call: Call,
  partitioner: Partitioner,
): { readonly cargo: Cargo; readonly ready: Later<unknown> } {
  const ofSession = copies.get(call.session) ?? new WeakMap<Partitioner, Cargo>();
  const cargo = ofSession.get(partitioner) ?? new Cargo(call, partitioner);
  copies.set(call.session, ofSession.set(partitioner, cargo));
  return { cargo, ready: preparationOf(partitioner) };
}

/** False also when the sizes are not known yet. */
export function samePartitioner(a: Partitioner | undefined, b: Partitioner | undefined): boolean {
  if (!a || !b) return false;
  if (a === b) return true;
  const sized = countOf(a).isKnown && countOf(b).isKnown;
  return sized && a.numPartitions === b.numPartitions && a.equals(b);
}

/** The partitioner that the user asked for, or else Spark's default for these parents. */
export function choosePartitioner(
  call: Call,
  asked: Partitioning | undefined,
  parents: readonly Step[],
): Partitioner {
  const { operator } = call.origin;
  if (asked === undefined) return defaultPartitioner(call, parents);
  if (asked instanceof Partitioner) return asked;
  if (typeof asked === "number") return new HashPartitioner(checkPartitionCount(asked, operator));
  throw new KindlingError(
    `${operator} needs a number of partitions or a subclass of Partitioner, but got ${preview(asked)}.`,
  );
}

/** Spark's rule: the largest partitioner of a parent, unless it is under a tenth of the size needed. */
function defaultPartitioner(call: Call, parents: readonly Step[]): Partitioner {
  const { parallelism } = call.session.app.settings;
  const counts = [...new Set(parents.map((parent) => parent.count))];
  const candidates = parents.flatMap((parent) => parent.partitioner ?? []);
  if (counts.length === 1 && candidates.length > 0) return candidates[0];
  if (parallelism && candidates.length === 0) return new HashPartitioner(parallelism);
  if (counts.length === 1) return hashLike(counts[0]);

  const choose = (): Partitioner => {
    const most = counts.reduce((a, b) => Math.max(a, b.value), 1);
    const wanted = parallelism ?? most;
    const largest = candidates.toSorted((a, b) => b.numPartitions - a.numPartitions).at(0);
    const suits = largest && (largest.numPartitions * 10 > most || largest.numPartitions >= wanted);
    return suits ? largest : new HashPartitioner(wanted);
  };
  if (counts.every((count) => count.isKnown)) return choose();
  // The size can wait for the files to be listed, but the class cannot.
  const custom = candidates.find((candidate): boolean => !isPlainHash(candidate));
  return custom ?? hashLike(Later.after(counts, () => choose().numPartitions));
}
