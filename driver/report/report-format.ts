import type { Origin } from "../../core/plan";
import type { RequestCounts } from "../../core/store/object-store";
import type { TaskMetrics } from "../../core/task";
import type { Billing } from "../backends/backend";
import type { AttemptId, AttemptStatus, StageSummary } from "../scheduler/events";

/**
 * What `--report x.json` writes and the web page reads. Users store it, so within a version fields
 * are only ever added. Times are milliseconds since `app.startedAt`.
 */
export interface Report {
  readonly format: "kindling-report";
  readonly version: 1;
  readonly app: AppRecord;
  readonly cost: RunCost;
  readonly jobs: readonly JobRecord[];
  readonly stages: readonly StageRecord[];
  /** In order of starting. Throttled attempts never ran, so stages count them but this omits them. */
  readonly attempts: readonly AttemptRecord[];
  /** Attempts past the list's limit. Stage totals and costs include them. */
  readonly omittedAttempts: number;
  readonly caches: readonly CacheRecord[];
  readonly accumulators: readonly AccumulatorRecord[];
  readonly warnings: readonly string[];
}

export interface AppRecord {
  readonly id: string;
  readonly name: string;
  /** As given to `--master`. */
  readonly master: string;
  readonly memoryMb: number;
  /** ISO 8601. */
  readonly startedAt: string;
  readonly durationMs: number;
  readonly running: boolean;
}

export interface Cost {
  /** The sum of the next three. */
  readonly usd: number;
  readonly computeUsd: number;
  readonly invocationsUsd: number;
  readonly requestsUsd: number;
  readonly gbSeconds: number;
  readonly invocations: number;
  /** Invocations that have sent no reply, so that their requests and perhaps their time are guessed. */
  readonly estimatedAttempts: number;
  readonly requests: RequestCounts;
}

export interface RunCost extends Cost {
  /** The part of `requests` that belongs to no stage. */
  readonly driverRequests: RequestCounts;
  readonly budgetUsd?: number;
}

export interface JobRecord extends Origin {
  readonly id: number;
  readonly status: "running" | "succeeded" | "failed" | "cancelled";
  readonly error?: string;
  readonly startMs: number;
  readonly endMs?: number;
  readonly stages: readonly number[];
  /** Those of `stages` whose output was already there. */
  readonly skippedStages: readonly number[];
}

export type StageStatus = "pending" | "running" | "succeeded" | "failed";

export interface StageRecord extends StageSummary {
  readonly status: StageStatus;
  /** Times started: more than once when lost partitions were recomputed. */
  readonly runs: number;
  readonly startMs?: number;
  readonly endMs?: number;
  readonly counts: AttemptCounts;
  readonly totals: StageTotals;
  readonly cost: Cost;
  readonly skew?: Skew;
}

export type AttemptCounts = Record<AttemptStatus | "retries" | "duplicates" | "coldStarts", number>;

/** Sums over winning attempts, but for the peak. */
export type StageTotals = Omit<TaskMetrics, "coldStart" | "requests">;

/** One partition that stands far out from the rest of its stage. */
export interface Skew {
  readonly measure: "bytesRead" | "durationMs";
  readonly partition: number;
  readonly largest: number;
  /** Of the other partitions. */
  readonly median: number;
}

export interface AttemptRecord extends AttemptId {
  readonly duplicate: boolean;
  /** True when an earlier attempt at this partition failed. */
  readonly retry: boolean;
  readonly status: Exclude<AttemptStatus, "throttled"> | "running";
  readonly startMs: number;
  readonly endMs?: number;
  readonly metrics?: TaskMetrics;
  readonly billing?: Billing;
  readonly error?: string;
}

/** An RDD that is or was cached, at the last size that it had. */
export interface CacheRecord {
  readonly rddId: number;
  readonly name?: string;
  readonly inMemory: boolean;
  readonly partitions: number;
  readonly numPartitions: number;
  readonly bytes: number;
  readonly released: boolean;
}

export interface AccumulatorRecord {
  readonly id: number;
  readonly name?: string;
  /** A short rendering, not the value itself. */
  readonly value: string;
}
