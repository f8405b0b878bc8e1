import { CacheClaims } from "./cache-claims";
import type { EventBody } from "./events";
import type { Job, JobEnding } from "./job";
import { postOrder } from "./post-order";
import type { Stage } from "./stage";
import type { StageCatalog } from "./stage-catalog";
import { StageRun, type PendingTask } from "./stage-run";
import type { Trace } from "./tracer";
import type { Uploads } from "./uploads";
import { mergeWork } from "./work-builder";

/**
 * The stages that are wanted now, and which waits for which. A run exists only while a job waits
 * for it, directly or through other runs. A first run and a recovery are the same thing here: a
 * task finds that an input is missing, and waits for a run of the stage that makes it.
 */
export class RunGraph {
  readonly claims = new CacheClaims();
  private readonly runs = new Map<Stage, StageRun>();
  private readonly roots = new Map<Job, StageRun>();
  /** Runs with ready tasks, which take turns. */
  private readonly turns = new Set<StageRun>();

  constructor(
    private readonly catalog: StageCatalog,
    private readonly uploads: Uploads,
    private readonly emit: (event: EventBody) => void,
  ) {}

  get hasReady(): boolean {
    return this.turns.size > 0;
  }

  runOf(stage: Stage): StageRun | undefined {
    return this.runs.get(stage);
  }

  /** Opens the job's result stage, and every stage that it needs. */
  start(job: Job): Stage {
    const root = this.open(this.catalog.resultStage(job), job);
    this.roots.set(job, root);
    this.examine([root]);
    return root.stage;
  }

  takeReady(): PendingTask | undefined {
    for (const run of this.turns) {
      this.turns.delete(run);
      const { role } = run.stage;
      if (role.kind === "result" && role.job.results.full) continue;
      const task = run.ready.pop();
      this.resume(run);
      if (task) return task;
    }
    return undefined;
  }

  makeReady(task: PendingTask): void {
    task.run.ready.push(task);
    this.resume(task.run);
  }

  resume(run: StageRun): void {
    if (!run.over && run.ready.length > 0) this.turns.add(run);
  }

  /** The trace of a task that can start. Any other task is put where it belongs. */
  traceOrShelve(task: PendingTask): Trace | undefined {
    const changed: StageRun[] = [];
    const trace = this.sort(task, changed);
    this.examine(changed);
    return trace;
  }

  /** Aborts the attempts that could still win, and frees the cache blocks that they claimed. */
  stopAttempts(task: PendingTask): void {
    for (const attempt of task.live.splice(0)) {
      if (attempt.ended) task.run.job.stopping.add(attempt.ended);
      attempt.stop.abort();
    }
    for (const follower of this.claims.release(task).reverse()) this.makeReady(follower);
  }

  finish(task: PendingTask): void {
    this.stopAttempts(task);
    const changed: StageRun[] = [];
    this.strike(task, changed);
    this.examine(changed);
  }

  /** Fails every job that waits for the run. */
  fail(run: StageRun, error: unknown): void {
    if (run.over) return;
    const jobs = postOrder(run, ({ waiters }) => waiters).flatMap(({ stage: { role } }) =>
      role.kind === "result" ? [role.job] : [],
    );
    this.end(jobs, { status: "failed", error });
  }

  /** Ends jobs, and closes the runs that no other job needs. */
  end(jobs: readonly Job[], ending: JobEnding): void {
    const unwanted = jobs.flatMap((job) => this.roots.get(job) ?? []);
    for (const job of jobs) job.end(ending);
    let shared = false;
    for (let run = unwanted.pop(); run; run = unwanted.pop()) {
      this.close(run, false);
      for (const parent of run.awaited) {
        parent.waiters.delete(run);
        if (parent.waiters.size === 0) unwanted.push(parent);
        else shared = true;
      }
    }
    if (shared) this.passOnOrphans();
  }

  private passOnOrphans(): void {
    for (const [heir, root] of this.roots) {
      for (const run of postOrder(root, ({ awaited }) => awaited)) {
        if (!run.job.ended) continue;
        this.announceEnd(run, false);
        run.job = heir;
      }
    }
  }

  private open(stage: Stage, job: Job): StageRun {
    const run = new StageRun(stage, job, this.catalog, this.uploads);
    this.runs.set(stage, run);
    return run;
  }

  /** Sorts the blocked tasks of these runs, and of the runs that this opens or wakes. */
  private examine(runs: StageRun[]): void {
    for (const run of runs) {
      const tasks = run.blocked;
      run.blocked = [];
      const ready = tasks.filter((task) => this.sort(task, runs));
      for (const task of ready.reverse()) this.makeReady(task);
    }
  }

  private sort(task: PendingTask, changed: StageRun[]): Trace | undefined {
    const { run, partition } = task;
    const { role } = run.stage;
    const unneeded =
      role.kind === "repair" &&
      (!role.blocks.isLost(partition) || role.node.persistence === "none");
    if (unneeded) return this.strike(task, changed);
    const trace = run.tracer.trace(partition);
    if (trace.awaits.length > 0) return this.block(task, trace.awaits, changed);
    if (role.kind === "merge" && mergeWork(role, partition).runs.length === 0) {
      role.outputs.recordEmpty(partition);
      return this.strike(task, changed);
    }
    return trace;
  }

  private block(task: PendingTask, stages: readonly Stage[], changed: StageRun[]): undefined {
    const { run } = task;
    run.blocked.push(task);
    for (const stage of stages) {
      let parent = this.runs.get(stage);
      if (!parent) changed.push((parent = this.open(stage, run.job)));
      run.awaited.add(parent);
      parent.waiters.add(run);
    }
  }

  private strike(task: PendingTask, changed: StageRun[]): undefined {
    const { run } = task;
    run.unfinished.delete(task);
    if (run.unfinished.size > 0) return;
    this.close(run, true);
    for (const waiter of run.waiters) {
      waiter.awaited.delete(run);
      if (waiter.awaited.size === 0) changed.push(waiter);
    }
  }

  private close(run: StageRun, succeeded: boolean): void {
    run.over = true;
    this.runs.delete(run.stage);
    this.turns.delete(run);
    if (run.stage.role.kind === "result") this.roots.delete(run.job);
    for (const task of run.unfinished) this.stopAttempts(task);
    run.builder.close();
    this.announceEnd(run, succeeded);
  }

  private announceEnd(run: StageRun, succeeded: boolean): void {
    if (!run.announced) return;
    run.announced = false;
    this.emit({ kind: "stage-ended", jobId: run.job.id, stageId: run.stage.id, succeeded });
  }
}
