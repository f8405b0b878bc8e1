import type { AttemptId } from "./events";
import type { Job } from "./job";
import type { Stage } from "./stage";
import type { StageCatalog } from "./stage-catalog";
import { Tracer, type Step } from "./tracer";
import type { Uploads } from "./uploads";
import { WorkBuilder, type PlannedWrite } from "./work-builder";

/** One invocation. */
export interface Attempt {
  readonly id: AttemptId;
  readonly task: PendingTask;
  readonly duplicate: boolean;
  readonly startedAt: number;
  readonly outputKey: string;
  readonly steps: readonly Step[];
  readonly cacheWrites: readonly PlannedWrite[];
  readonly inputBytes: number;
  /** Once this aborts, nothing that the attempt does can count. */
  readonly stop: AbortController;
  /** Resolves after its "task-ended" event. */
  ended?: Promise<void>;
}

/** A partition that has no winner yet. */
export interface PendingTask {
  readonly run: StageRun;
  readonly partition: number;
  /** The attempts that can still win. */
  live: Attempt[];
  failures: number;
}

/** One effort to make a stage's missing partitions. A stage has at most one at a time. */
export class StageRun {
  readonly tracer: Tracer;
  readonly builder: WorkBuilder;
  readonly size: number;
  readonly unfinished = new Set<PendingTask>();
  /** A stack, so that a retry goes first and a doomed job fails before it pays for every task. */
  readonly ready: PendingTask[] = [];
  /** Tasks to look at again once `awaited` is empty. */
  blocked: PendingTask[] = [];
  readonly awaited = new Set<StageRun>();
  readonly waiters = new Set<StageRun>();
  /** Whether "stage-started" has been sent for `job`. */
  announced = false;
  over = false;

  constructor(
    readonly stage: Stage,
    /** The job that its events and notes go to. Another that needs the run inherits it. */
    public job: Job,
    catalog: StageCatalog,
    uploads: Uploads,
  ) {
    this.tracer = new Tracer(stage, job.id, catalog);
    this.builder = new WorkBuilder(stage, job, this.tracer.pipelines, uploads);
    for (const partition of stage.missing()) {
      const task: PendingTask = { run: this, partition, live: [], failures: 0 };
      this.unfinished.add(task);
      this.blocked.push(task);
    }
    this.size = this.unfinished.size;
  }
}
