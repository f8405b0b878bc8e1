import { rangeSlice, readSplit, sliceStart } from "../../../core/operators/partitions";
import { checkPartitionCount } from "../../../core/partitioner";
import type { HeldPartition } from "../../../core/plan";
import { preview } from "../../../core/preview";
import type { PartitionOutput } from "../../../core/rows";
import { span } from "../actions/positions";
import { refuse } from "../arguments";
import { Later } from "../lineage/later";
import { Step, type Derivation } from "../lineage/step";
import { hold, perPartition } from "../lineage/steps";
import type { Call } from "../session";

/** Input of your own, such as a database read in ranges of keys. */
export interface Source<Split, T> {
  /** Runs once, in the driver. Each split becomes a partition. */
  splits(): Iterable<Split> | AsyncIterable<Split> | Promise<Iterable<Split>>;
  /** Runs in a task, and again if the task is retried. */
  read(split: Split): PartitionOutput<T>;
}

/** A step whose records the driver supplies. */
export function held(
  call: Call,
  partitions: Later<HeldPartition[]>,
  readPlan?: Derivation["readPlan"],
): Step {
  return new Step(call, {
    parents: [],
    readPlan,
    count: Later.derived([partitions], () => partitions.value.length),
    build: () => ({ kind: "held", partitions: partitions.value }),
  });
}

export function parallelize(call: Call, data: Iterable<unknown>, slices: number): Step {
  checkPartitionCount(slices, call.origin.operator);
  if (typeof data?.[Symbol.iterator] !== "function") refuse(call, "an array or iterable", data);
  let records = Array.from(data);
  let partitions: HeldPartition[] | undefined;
  const encode = (): HeldPartition[] => {
    const startOf = (index: number): number => sliceStart(index, records.length, slices);
    partitions ??= span(0, slices).map((i) =>
      hold(call, records.slice(startOf(i), startOf(i + 1))),
    );
    records = [];
    return partitions;
  };
  return new Step(call, {
    parents: [],
    count: Later.of(slices),
    snapshot: encode,
    build: () => ({ kind: "held", partitions: encode() }),
  });
}

export function range(call: Call, start: number, end: number, step: number, slices: number): Step {
  checkPartitionCount(slices, "range");
  if (![start, end, step, end - start].every(Number.isSafeInteger) || step === 0) {
    refuse(call, "whole numbers for start, end and step, and a step other than 0", [
      start,
      end,
      step,
    ]);
  }
  const length = Math.max(0, Math.ceil((end - start) / step));
  const blanks = held(call, Later.of(new Array<HeldPartition>(slices).fill(hold(call, []))));
  return perPartition(call, blanks, rangeSlice(start, step, length, slices));
}

export function fromSource<Split, T>(call: Call, source: Source<Split, T>): Step {
  if (typeof source?.splits !== "function" || typeof source.read !== "function") {
    refuse(call, "an object with the functions splits and read", source);
  }
  const partitions = Later.after([], async () => {
    const found: HeldPartition[] = [];
    for await (const split of await source.splits()) {
      found.push(hold(call, [split], `split ${preview(split)}`));
    }
    return found;
  });
  // `splits` may use what cannot travel, such as a connection, so it stays behind where it can.
  const reader: Pick<Source<Split, T>, "read"> = Object.getPrototypeOf(source) === Object.prototype
    ? Object.assign({}, source, { splits: undefined })
    : source;
  return perPartition(call, held(call, partitions), readSplit(reader));
}
