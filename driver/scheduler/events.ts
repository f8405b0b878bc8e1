import type { Origin } from "../../core/plan";
import type { PrintedText, TaskMetrics } from "../../core/task";
import type { Billing } from "../backends/backend";

export interface NodeSummary extends Origin {
  readonly id: number;
  readonly rddId: number;
  readonly name?: string;
  readonly persisted: boolean;
  /** Nodes of this stage or, for a shuffled node, the last node of a parent stage. */
  readonly parents: readonly number[];
}

export interface StageSummary extends Origin {
  readonly id: number;
  readonly kind: "map" | "merge" | "result";
  readonly numTasks: number;
  readonly parents: readonly number[];
  /** Parents first. */
  readonly nodes: readonly NodeSummary[];
}

export interface AttemptId {
  readonly jobId: number;
  readonly stageId: number;
  readonly partition: number;
  readonly attempt: number;
}

/** "lost" finished after another attempt won; "cancelled" was stopped or abandoned before its end. */
export type AttemptStatus = "won" | "lost" | "failed" | "cancelled" | "throttled";

/** All that the outside learns of a run. Times are in milliseconds on the scheduler's clock. */
export type SchedulerEvent = { readonly time: number } & EventBody;

export type EventBody =
  /** A stage of the job that never starts was skipped. */
  | ({
      readonly kind: "job-started";
      readonly jobId: number;
      readonly stages: readonly StageSummary[];
    } & Origin)
  | {
      readonly kind: "job-ended";
      readonly jobId: number;
      readonly status: "succeeded" | "failed" | "cancelled";
      readonly error?: string;
    }
  /** A stage starts again when lost partitions are recomputed. `tasks` counts those that must run. */
  | {
      readonly kind: "stage-started";
      readonly jobId: number;
      readonly stageId: number;
      readonly tasks: number;
      /** Set if "job-started" left the stage out, as it does far ancestors that should be skipped. */
      readonly summary?: StageSummary;
    }
  | {
      readonly kind: "stage-ended";
      readonly jobId: number;
      readonly stageId: number;
      readonly succeeded: boolean;
    }
  | ({ readonly kind: "task-started"; readonly duplicate: boolean } & AttemptId)
  /** Follows every "task-started" exactly once. */
  | ({
      readonly kind: "task-ended";
      readonly status: AttemptStatus;
      readonly metrics?: TaskMetrics;
      readonly billing?: Billing;
      readonly error?: string;
    } & AttemptId)
  /** The present size of an RDD's cache. No partitions means that it is gone. */
  | {
      readonly kind: "cache-changed";
      readonly rddId: number;
      readonly name?: string;
      readonly inMemory: boolean;
      readonly partitions: number;
      readonly numPartitions: number;
      readonly bytes: number;
    }
  | { readonly kind: "printed"; readonly printed: PrintedText }
  | { readonly kind: "warning"; readonly message: string }
  | {
      readonly kind: "accumulator-changed";
      readonly id: number;
      readonly name?: string;
      /** Lazy, since few readers want it and a value can be large. */
      readonly preview: () => string;
    };

export type EventListener = (event: SchedulerEvent) => void;
