/** Bytes that the driver holds and tasks need. The scheduler stores them at most once. */
export interface Payload {
  /** Unique in an app. A bundle's id is its SHA-256. */
  readonly id: string;
  readonly kind: "bundle" | "capture" | "broadcast" | "records";
  readonly bytes: Buffer;
  /** The broadcasts that a capture refers to. */
  readonly needs?: readonly Payload[];
  /** Set on a destroyed broadcast, which is then left out of plans. */
  destroyed?: boolean;
}

/** One of the values, most often a function, that were copied together into a capture. */
export interface Slot<Capture = Payload> {
  readonly capture: Capture;
  readonly index: number;
}

/** The call in the user's source that made a node. */
export interface Origin {
  readonly operator: string;
  /** Such as `job.ts:12`. */
  readonly callSite: string;
}

export interface Aggregator<S> {
  readonly create: S;
  readonly mergeValue: S;
  readonly mergeCombiners: S;
}

export type JoinType = "inner" | "left" | "right" | "full" | "anti";

export type RecordStepKind = "map" | "filter" | "flatMap" | "mapValues" | "flatMapValues";

/** What a task does to its input partitions. `S` refers to a captured value. */
export type Operation<S = Slot> = Origin &
  (
    | { readonly kind: RecordStepKind; readonly fn: S }
    /** `fn(index, ...rows)` gets one `Rows` per input, and returns a `PartitionOutput`. */
    | { readonly kind: "partitions"; readonly fn: S; readonly sideEffects?: boolean }
    /** Turns file splits into their records. */
    | { readonly kind: "read"; readonly spec: S }
    /** Writes the records to a staged file, and gives one record that describes it. */
    | { readonly kind: "write"; readonly spec: S }
    /** One pair per key. With `combined`, the input's values are combiners from a map side. */
    | { readonly kind: "combine"; readonly aggregator: Aggregator<S>; readonly combined: boolean }
    /** `[key, values]`. */
    | { readonly kind: "group" }
    /** `[key, [values of input 0, values of input 1, …]]`. */
    | { readonly kind: "cogroup" }
    /** `[key, [left, right]]`, or for "anti" the left pairs whose key is not on the right. */
    | { readonly kind: "join"; readonly type: JoinType }
    /** A stable sort of pairs by key, which gives the pairs or only their values. */
    | { readonly kind: "sort"; readonly ascending: boolean; readonly emit: "pairs" | "values" }
    | { readonly kind: "concat" }
    | { readonly kind: "cartesian" }
  );

export type Routing<S> =
  /** Pairs, by `hashPartition` of the key. */
  | { readonly kind: "hash" }
  /** Pairs, by the captured partitioner's `getPartition`. */
  | { readonly kind: "partitioner"; readonly partitioner: S }
  /** Any records, dealt in turn from a start that depends only on the map partition. */
  | { readonly kind: "round-robin" };

/** What a map task does with its records. */
export interface ShuffleWrite<S = Slot> extends Origin {
  readonly numPartitions: number;
  readonly routing: Routing<S>;
  readonly mapSideCombine?: Aggregator<S>;
}

export interface Shuffle {
  readonly id: number;
  readonly parent: PlanNode;
  readonly write: ShuffleWrite;
}

/** Which partitions of its parents a narrow node's partition reads. */
export type PartitionMapping =
  /** Partition i of every parent. */
  | { readonly kind: "same" }
  /** The parents' partitions, one after another. */
  | { readonly kind: "union" }
  /** The listed partitions of the only parent. */
  | { readonly kind: "groups"; readonly groups: readonly (readonly number[])[] }
  /** Every pair of a left and a right partition. */
  | { readonly kind: "product" };

/** A partition that the driver holds: `parallelize` data, or descriptions of splits to read. */
export interface HeldPartition {
  /** Made by `encodeRecords`. */
  readonly records: Payload;
  /** Names the input in errors, such as `logs/a.txt, bytes 0-1048576`. */
  readonly label?: string;
}

export type Computation =
  | { readonly kind: "held"; readonly partitions: readonly HeldPartition[] }
  | { readonly kind: "shuffled"; readonly shuffle: Shuffle }
  | {
      readonly kind: "narrow";
      readonly parents: readonly PlanNode[];
      readonly mapping: PartitionMapping;
      readonly operation: Operation;
    };

/** "store" keeps blocks in the object store; "memory" also keeps them in warm workers. */
export type Persistence = "none" | "store" | "memory";

/** A step of lineage. An RDD is one node or a few: `reduceByKey` is a shuffled node, then a combine. */
export interface PlanNode extends Origin {
  readonly id: number;
  readonly rddId: number;
  readonly numPartitions: number;
  /** Replaced when a checkpoint cuts the lineage. */
  computation: Computation;
  persistence: Persistence;
  /** From `setName`. */
  name?: string;
}
