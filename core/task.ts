import type { Operation, ShuffleWrite, Slot } from "./plan";
import type { RequestCounts, StoreAddress } from "./store/object-store";

// Everything here is plain JSON, because that is all that a Lambda invocation carries.

/** Small bytes ride in the message; the rest wait in the app's store. */
export type Parcel =
  | { readonly kind: "inline"; readonly base64: string }
  | { readonly kind: "stored"; readonly key: string; readonly bytes: number };

/** A slot whose capture is named by its payload id. */
export type SlotRef = Slot<string>;

/** What all tasks of a stage share. It travels as a parcel of JSON. */
export interface StagePlan {
  readonly bundle?: { readonly sha256: string; readonly parcel: Parcel };
  /** The job's classes, for records whose class no function of this stage captures. */
  readonly classes?: Parcel;
  readonly captures: Readonly<Record<string, Parcel>>;
  readonly broadcasts: Readonly<Record<string, Parcel>>;
  /** Runs of operations. The first of a run takes the feed's inputs; each other takes the one before. */
  readonly pipelines: readonly (readonly Operation<SlotRef>[])[];
  readonly output: StageOutput;
}

export type StageOutput =
  /** With `lazy`, records move one at a time, so that `take` computes no more than it keeps. */
  | { readonly kind: "result"; readonly lazy: boolean; readonly maxBytes?: number }
  /** For a task that only rebuilds a cached block. It gives an empty result. */
  | { readonly kind: "discard" }
  /** The index has an entry per `groupSize` reduce partitions: 1, unless a merge stage follows. */
  | { readonly kind: "shuffle"; readonly write: ShuffleWrite<SlotRef>; readonly groupSize: number };

/** Non-empty byte ranges of the objects `folder + name`, in map order. */
export interface SegmentRun {
  readonly folder: string;
  readonly segments: readonly (readonly [name: string, offset: number, length: number])[];
}

/** One partition that a task reads or computes. Inputs are indexes of earlier feeds. */
export type Feed =
  | { readonly kind: "held"; readonly records: Parcel }
  | { readonly kind: "shuffle"; readonly runs: readonly SegmentRun[] }
  | {
      readonly kind: "cached";
      readonly key: string;
      readonly bytes: number;
      readonly keepWarm: boolean;
    }
  /** Computes its input whole and stores it under `key`: once per task, however many feeds name that key. */
  | {
      readonly kind: "cache";
      readonly input: number;
      readonly key: string;
      readonly keepWarm: boolean;
    }
  | {
      readonly kind: "pipeline";
      readonly pipeline: number;
      readonly partition: number;
      readonly inputs: readonly number[];
    };

export type TaskWork =
  /** The last feed is the partition. The list is flat because lineage can be deeper than the stack. */
  | { readonly kind: "compute"; readonly plan: Parcel; readonly feeds: readonly Feed[] }
  /** Regroups some maps' segments of one partition group by reduce partition, without decoding them. */
  | {
      readonly kind: "merge";
      readonly runs: readonly SegmentRun[];
      readonly firstPartition: number;
      readonly partitionCount: number;
    };

export interface Task {
  readonly appId: string;
  readonly jobId: number;
  readonly stageId: number;
  readonly partition: number;
  readonly attempt: number;
  readonly store: StoreAddress;
  /** Where the shuffle output goes, or a result too big for the reply. */
  readonly outputKey: string;
  readonly work: TaskWork;
}

export type TaskOutput =
  /** Blocks of records, as `decodeRecordStream` reads them. */
  | { readonly kind: "result"; readonly records: Parcel }
  /**
   * Index entry i spans `offsets[i]` to `offsets[i + 1]`. No object is written when all are empty.
   * Equal digests mean equal records in equal order.
   */
  | { readonly kind: "shuffle"; readonly offsets: readonly number[]; readonly digest: string };

/** An empty block has no object. */
export interface CachedBlock {
  readonly key: string;
  readonly bytes: number;
  readonly records: number;
  readonly digest: string;
}

export interface ErrorDescription {
  readonly name: string;
  readonly message: string;
  /** The frames in the user's own source, innermost first, such as `parse (job.ts:12:9)`. */
  readonly frames: readonly string[];
}

export type TaskFailure =
  | { readonly kind: "error"; readonly error: ErrorDescription; readonly retryable: boolean }
  /** A shuffle or cache object is missing or corrupt. */
  | { readonly kind: "lost-block"; readonly key: string; readonly message: string };

/** A warning, shown once per job and key. `{count}` in the message stands for the sum over winning tasks. */
export interface TaskNote {
  readonly key: string;
  readonly message: string;
  readonly count: number;
}

export interface TaskMetrics {
  durationMs: number;
  inputBytes: number;
  shuffleReadBytes: number;
  shuffleWriteBytes: number;
  outputRecords: number;
  spilledBytes: number;
  /** The worker's high-water mark, so it covers the worker's earlier tasks too. */
  peakMemoryBytes: number;
  /** True for a worker's first task. */
  coldStart: boolean;
  requests: RequestCounts;
}

export function emptyMetrics(): TaskMetrics {
  return {
    durationMs: 0,
    inputBytes: 0,
    shuffleReadBytes: 0,
    shuffleWriteBytes: 0,
    outputRecords: 0,
    spilledBytes: 0,
    peakMemoryBytes: 0,
    coldStart: false,
    requests: { reads: 0, writes: 0 },
  };
}

export interface PrintedText {
  readonly stream: "stdout" | "stderr";
  readonly text: string;
}

export type TaskResult = {
  readonly printed: readonly PrintedText[];
  readonly metrics: TaskMetrics;
} & (
  | {
      readonly ok: true;
      readonly output: TaskOutput;
      readonly cached: readonly CachedBlock[];
      /** Base64 of `encodeValue` of `[id, the task's copy][]`. */
      readonly accumulators?: string;
      readonly notes: readonly TaskNote[];
    }
  | { readonly ok: false; readonly failure: TaskFailure }
);
