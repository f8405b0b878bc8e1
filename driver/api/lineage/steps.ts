// The few kinds of step that all operators are composed of.
import { encodeRecords } from "../../../core/codec/records";
import {
  isPlainHash,
  strictly,
  type BoundedPartitioner,
  type Partitioner,
} from "../../../core/partitioner";
import type {
  Aggregator,
  Computation,
  HeldPartition,
  Operation,
  Origin,
  PartitionMapping,
  PlanNode,
  RecordStepKind,
  ShuffleWrite,
} from "../../../core/plan";
import type { Call } from "../session";
import { Cargo } from "./capture";
import type { Later } from "./later";
import { countOf, preparationOf, routingOf, samePartitioner } from "./partitioning";
import { Step } from "./step";

type WithoutOrigin<Each> = Each extends unknown ? Omit<Each, keyof Origin> : never;

/** An operation whose slots hold the values themselves, or their `Cargo`. */
export type Work = WithoutOrigin<Operation<unknown>>;

interface NarrowOptions {
  readonly partitioner?: Partitioner;
  /** By default, the first parent's. */
  readonly count?: Later<number>;
  /** Called once the counts are known. By default, partition i reads partition i of each parent. */
  readonly mapping?: () => PartitionMapping;
}

export function narrow(
  call: Call,
  parents: readonly Step[],
  work: Work,
  { partitioner, count = parents[0].count, mapping }: NarrowOptions = {},
): Step {
  const cargo: Cargo[] = [];
  const packed = mapSlots({ ...work, ...call.origin }, (value) => {
    cargo.push(value instanceof Cargo ? value : new Cargo(call, value));
    return cargo[cargo.length - 1];
  });
  return new Step(call, {
    parents,
    count,
    partitioner,
    cargo,
    build: (nodes) => ({
      kind: "narrow",
      parents: nodes,
      mapping: mapping?.() ?? { kind: "same" },
      operation: mapSlots(packed, (item) => item.slot()),
    }),
  });
}

/** Applies `fn` record by record. Keys stay where they are unless `fn` may change them. */
export function perRecord(call: Call, parent: Step, kind: RecordStepKind, fn: unknown): Step {
  const partitioner = kind === "map" || kind === "flatMap" ? undefined : parent.partitioner;
  return narrow(call, [parent], { kind, fn }, { partitioner });
}

/** Applies `fn(index, rows)` to each partition. */
export function perPartition(call: Call, parent: Step, fn: unknown, keepsKeys = false): Step {
  const partitioner = keepsKeys ? parent.partitioner : undefined;
  return narrow(call, [parent], { kind: "partitions", fn }, { partitioner });
}

/** As `perPartition`, for a function that can be made only after a job has run. */
export function perPartitionLater(call: Call, parent: Step, fn: Later<unknown>): Step {
  return new Step(call, {
    parents: [parent],
    count: parent.count,
    needs: [fn],
    build: (nodes) =>
      sameMapping(nodes, {
        ...call.origin,
        kind: "partitions",
        fn: new Cargo(call, fn.value).slot(),
      }),
  });
}

/** Moves each pair to its key's partition, unless the parent turns out to be partitioned so already. */
export function shuffle(
  call: Call,
  parent: Step,
  partitioner: Partitioner,
  mapSideCombine?: Aggregator<unknown>,
): Step {
  const count = countOf(partitioner);
  const aggregator = mapSideCombine && mapAggregator(mapSideCombine, (fn) => new Cargo(call, fn));
  const custom = isPlainHash(partitioner) ? undefined : routingOf(call, partitioner);
  let decided: boolean | undefined;
  const shuffles = (): boolean => decided ?? !samePartitioner(parent.partitioner, partitioner);
  return new Step(call, {
    parents: [parent],
    count,
    partitioner,
    shuffles,
    cargo: aggregator && Object.values(aggregator),
    snapshot: custom?.ready.isKnown ? (): unknown => custom.cargo.slot() : undefined,
    needs: custom && [custom.ready],
    build(nodes) {
      decided = shuffles();
      if (!decided) return sameMapping(nodes, { ...call.origin, kind: "concat" });
      return shuffled(call, nodes[0], {
        numPartitions: count.value,
        routing: custom
          ? { kind: "partitioner", partitioner: custom.cargo.slot() }
          : { kind: "hash" },
        mapSideCombine: aggregator && mapAggregator(aggregator, (item) => item.slot()),
      });
    },
  });
}

/** As `shuffle`, but gives the parent itself if that is known to be partitioned so. */
export function partitioned(...args: Parameters<typeof shuffle>): Step {
  const [, parent, partitioner] = args;
  return samePartitioner(parent.partitioner, partitioner) ? parent : shuffle(...args);
}

/** Moves each pair to its key's range, and fails on a key that has no place in the order. */
export function ranged(call: Call, parent: Step, ranges: BoundedPartitioner): Step {
  const count = countOf(ranges);
  return new Step(call, {
    parents: [parent],
    count,
    partitioner: ranges,
    shuffles: () => true,
    needs: [preparationOf(ranges)],
    build: ([node]) =>
      shuffled(call, node, {
        numPartitions: count.value,
        routing: { kind: "partitioner", partitioner: new Cargo(call, strictly(ranges)).slot() },
      }),
  });
}

/** One pair per key. */
export function combined(
  call: Call,
  parent: Step,
  aggregator: Aggregator<unknown>,
  partitioner: Partitioner,
  mapSideCombine = true,
): Step {
  const input = partitioned(call, parent, partitioner, mapSideCombine ? aggregator : undefined);
  const cargo = mapAggregator(aggregator, (fn) => new Cargo(call, fn));
  return new Step(call, {
    parents: [input],
    count: input.count,
    partitioner,
    cargo: Object.values(cargo),
    build: (nodes) =>
      sameMapping(nodes, {
        ...call.origin,
        kind: "combine",
        aggregator: mapAggregator(cargo, (item) => item.slot()),
        combined: mapSideCombine && input !== parent && input.shuffles,
      }),
  });
}

/** Deals any records out in turn. */
export function dealt(call: Call, parent: Step, count: Later<number>): Step {
  return new Step(call, {
    parents: [parent],
    count,
    shuffles: () => true,
    build: ([node]) =>
      shuffled(call, node, { numPartitions: count.value, routing: { kind: "round-robin" } }),
  });
}

/** Encodes records that the driver sends to one task. */
export function hold(call: Call, records: unknown[], label?: string): HeldPartition {
  const { session } = call;
  const bytes = encodeRecords(records, session.app.shipping.classes);
  return { records: { id: `records-${session.nextId("records")}`, kind: "records", bytes }, label };
}

function sameMapping(parents: readonly PlanNode[], operation: Operation): Computation {
  return { kind: "narrow", parents, mapping: { kind: "same" }, operation };
}

function shuffled(call: Call, parent: PlanNode, write: WithoutOrigin<ShuffleWrite>): Computation {
  const id = call.session.nextId("shuffle");
  return { kind: "shuffled", shuffle: { id, parent, write: { ...call.origin, ...write } } };
}

function mapAggregator<From, To>(
  { create, mergeValue, mergeCombiners }: Aggregator<From>,
  convert: (slot: From) => To,
): { [Role in keyof Aggregator<To>]: To } {
  return {
    create: convert(create),
    mergeValue: convert(mergeValue),
    mergeCombiners: convert(mergeCombiners),
  };
}

function mapSlots<From, To>(
  operation: Operation<From>,
  convert: (slot: From) => To,
): Operation<To> {
  if ("fn" in operation) return { ...operation, fn: convert(operation.fn) };
  if ("spec" in operation) return { ...operation, spec: convert(operation.spec) };
  if (operation.kind !== "combine") return operation;
  return { ...operation, aggregator: mapAggregator(operation.aggregator, convert) };
}
