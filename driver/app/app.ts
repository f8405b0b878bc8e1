import type { Payload, PlanNode } from "../../core/plan";
import type { ObjectStore, Stores } from "../../core/store/object-store";
import type { Shipping } from "../bundle/shipping";
import type { EventBody } from "../scheduler/events";
import type { JobRequest } from "../scheduler/job-request";
import type { LogLevel, Settings } from "./settings";

/** One context's engine: the scheduler, with the backend and store of its master. It opens on first use. */
export interface App {
  readonly id: string;
  readonly settings: Settings;
  readonly defaultParallelism: number;
  readonly shipping: Shipping;
  /** False on Lambda, where the driver uploads local inputs and downloads local outputs. */
  readonly tasksShareDisk: boolean;
  storage(): Promise<AppStorage>;
  runJob(request: JobRequest): Promise<void>;
  cacheState(node: PlanNode): { readonly partitions: number; readonly bytes: number };
  /** Deletes a node's cached blocks. */
  unpersist(node: PlanNode): Promise<void>;
  /** Deletes a payload's stored copy. It is stored again if a later stage needs it. */
  release(payload: Payload): Promise<void>;
  cancelAllJobs(): void;
  emit(event: EventBody): void;
  setLogLevel(level: LogLevel): void;
  /** Has `stop` wait for `work`, such as a sink that must undo its output after Ctrl-C. */
  finishBeforeStop<Result>(work: Promise<Result>): Promise<Result>;
  /** Cancels jobs, deletes intermediate data and writes reports. Safe to call again. */
  stop(): Promise<void>;
}

export interface AppStorage {
  readonly stores: Stores;
  /** Holds `apps/<id>/`, which is deleted at exit. */
  readonly store: ObjectStore;
}

/** What the app tells its context. */
export interface AppHooks {
  /** A winning attempt's `TaskResult.accumulators`, once per task. */
  onAccumulatorUpdates(bytes: Buffer): void;
}
