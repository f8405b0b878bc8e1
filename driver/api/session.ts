import { KindlingError } from "../../core/errors";
import type { Origin } from "../../core/plan";
import { runningTask } from "../../core/running-task";
import { NO_NESTING } from "../../core/task-api";
import type { App } from "../app/app";
import type { Later } from "./lineage/later";
import type { Step } from "./lineage/step";

/** One call of a public method. All the steps that it makes carry its name and place. */
export interface Call {
  readonly session: Session;
  readonly origin: Origin;
  /** The RDD that a transformation makes, or that an action runs on. */
  readonly rddId: number;
  /** Aborted by `cancelAllJobs`, which must also stop an action that is between two jobs. */
  readonly signal: AbortSignal;
  /** Set while writing this step's checkpoint, which must not wait for itself. */
  readonly checkpointing?: Step;
}

type Counter = "rdd" | "node" | "shuffle" | "records";

/** What a context and its RDDs share. */
export class Session {
  checkpointDir: string | undefined;
  /** Checkpoints that were asked for and are not written yet. */
  readonly dueCheckpoints = new Map<Step, Later<void>>();
  private readonly counters = new Map<Counter, number>();
  private cancellation = new AbortController();

  constructor(readonly app: App) {}

  nextId(counter: Counter): number {
    const id = this.counters.get(counter) ?? 0;
    this.counters.set(counter, id + 1);
    return id;
  }

  /** Without `rddId`, the call makes a new RDD. */
  call(operator: string, rddId?: number): Call {
    refuseInTask();
    return {
      session: this,
      origin: { operator, callSite: this.app.shipping.callSite() },
      rddId: rddId ?? this.nextId("rdd"),
      signal: this.cancellation.signal,
    };
  }

  cancelAllJobs(): void {
    this.cancellation.abort(new KindlingError("The job was cancelled by cancelAllJobs()."));
    this.cancellation = new AbortController();
    this.app.cancelAllJobs();
  }
}

/** Capturing refuses the context and RDDs, but on the inline master a task holds the very objects. */
export function refuseInTask(): void {
  if (runningTask()) throw new KindlingError(NO_NESTING);
}
