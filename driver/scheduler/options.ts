import type { ObjectStore } from "../../core/store/object-store";
import type { Backend } from "../backends/backend";
import type { Clock } from "./clock";
import type { EventListener } from "./events";

export interface SchedulerOptions {
  /** Also seeds the jitter. */
  readonly appId: string;
  readonly backend: Backend;
  readonly store: ObjectStore;
  readonly clock?: Clock;
  readonly emit: EventListener;
  /** How often one task may fail. Throttling and lost inputs are not its failures. */
  readonly maxAttempts: number;
  readonly speculation: boolean;
  /** Delete nothing, but for what `unpersist` and `release` are asked to. */
  readonly keep: boolean;
  /** A winning attempt's `TaskResult.accumulators`, once per task. */
  onAccumulatorUpdates(bytes: Buffer): void;
  /**
   * Asked right before each invocation. "wait" holds it until some task ends, and a throw fails the
   * running jobs with that error.
   */
  readonly admit?: () => "yes" | "wait";
  /** Merge any shuffle of more than this many segments, whatever the prices say. For tests. */
  readonly mergeAbove?: number;
  /** Replaces the forced garbage collection. For simulations. */
  readonly collectGarbage?: () => void;
}
