import { setMaxListeners } from "node:events";
import { KindlingError, messageOf } from "../../core/errors";
import type { Payload, PlanNode } from "../../core/plan";
import { Cleaner } from "./cleaner";
import { systemClock } from "./clock";
import { Dispatcher } from "./dispatcher";
import type { EventBody } from "./events";
import { jobCancelled } from "./failures";
import { seededJitter } from "./jitter";
import { Job } from "./job";
import type { JobRequest } from "./job-request";
import { Losses } from "./losses";
import type { SchedulerOptions } from "./options";
import { Referee } from "./referee";
import { ResultQueue } from "./result-queue";
import { RunGraph } from "./run-graph";
import { StageCatalog } from "./stage-catalog";
import type { Attempt } from "./stage-run";
import { StageSummaries } from "./stage-summaries";
import { Uploads } from "./uploads";
import { Winners } from "./winners";

/**
 * Runs jobs on a backend, and tells what happens through events.
 *
 * The backend runs a task at most once per call, and the store retries its own passing faults.
 * Everything else is handled here: failed, throttled and late tasks, lost blocks, and cancellation.
 * A job gives the answer that it would have given with no fault, or rejects.
 */
export class Scheduler {
  private readonly emit: (event: EventBody) => void;
  private readonly cleaner: Cleaner;
  private readonly uploads: Uploads;
  private readonly catalog: StageCatalog;
  private readonly graph: RunGraph;
  private readonly summaries: StageSummaries;
  private readonly losses: Losses;
  private readonly referee: Referee;
  private readonly dispatcher: Dispatcher;
  /** Each running job, and the ids of the stages that events have described for it. */
  private readonly jobs = new Map<Job, Set<number>>();
  private readonly outcomes = new Set<Promise<void>>();
  private jobsMade = 0;
  private closed = false;

  constructor(private readonly options: SchedulerOptions) {
    const { appId, store, keep, maxAttempts, clock = systemClock } = options;
    const jitter = seededJitter(appId);
    const emit = (event: EventBody): void => options.emit({ time: clock.now(), ...event });
    const onReady = (): void => this.dispatcher.fill();
    const cleaner = new Cleaner(store, clock, keep, options.collectGarbage);
    this.emit = emit;
    this.cleaner = cleaner;
    this.uploads = new Uploads(appId, store, cleaner);
    this.catalog = new StageCatalog(appId, cleaner, emit, options.mergeAbove ?? testMergeAbove());
    const graph = (this.graph = new RunGraph(this.catalog, this.uploads, emit));
    this.summaries = new StageSummaries(this.catalog, graph);
    this.losses = new Losses(store, cleaner, emit);
    const onUpdates = (bytes: Buffer): void => options.onAccumulatorUpdates(bytes);
    this.referee = new Referee({
      graph,
      winners: new Winners(graph, cleaner, emit, onUpdates, onReady),
      losses: this.losses,
      cleaner,
      clock,
      jitter,
      maxAttempts,
      emit,
      onReady,
    });
    this.dispatcher = new Dispatcher(options, clock, jitter, graph, {
      started: (attempt) => this.announceStart(attempt),
      ended: (attempt, outcome) => this.referee.judge(attempt, outcome),
      halted: (error) => graph.end([...this.jobs.keys()], { status: "failed", error }),
    });
  }

  /** Resolves once `onResult` has taken every partition. */
  async runJob(request: JobRequest): Promise<void> {
    if (this.closed) throw new KindlingError("This context has stopped. Make a new SparkContext.");
    if (request.signal?.aborted) throw jobCancelled(request);
    checkPartitions(request);
    const results = new ResultQueue(request, this.options.store, this.cleaner);
    const outcome = this.see(new Job(this.jobsMade++, request, results));
    this.outcomes.add(outcome);
    await outcome.finally(() => this.outcomes.delete(outcome));
  }

  /** How much of a node is cached now. */
  cacheState(node: PlanNode): { readonly partitions: number; readonly bytes: number } {
    const { partitions = 0, bytes = 0 } = this.catalog.knownBlocks(node) ?? {};
    return { partitions, bytes };
  }

  /** Deletes a node's cached blocks. Running jobs that wanted them compute them again. */
  async unpersist(node: PlanNode): Promise<void> {
    const blocks = this.catalog.knownBlocks(node);
    if (!blocks) return;
    const keys = blocks.clear();
    this.emit(blocks.changedEvent());
    if (keys.length > 0) await this.options.store.delete(keys);
  }

  /** Deletes a payload's stored copy, once no running stage uses it. A later stage stores it again. */
  release(payload: Payload): Promise<void> {
    return this.uploads.release(payload);
  }

  /** Rejects every running job, and aborts its tasks. Finished shuffles and caches stay. */
  cancelAllJobs(): void {
    for (const job of this.jobs.keys()) this.cancel(job);
  }

  /** Cancels jobs, and waits until the scheduler has nothing in flight. It closes neither backend nor store. */
  async close(): Promise<void> {
    this.closed = true;
    this.cancelAllJobs();
    await Promise.allSettled(this.outcomes);
    await this.dispatcher.drain();
    await this.losses.drain();
    await this.uploads.close();
    await this.cleaner.close();
  }

  private async see(job: Job): Promise<void> {
    const { id: jobId, request } = job;
    const cancel = (): void => {
      this.cancel(job);
      this.dispatcher.fill();
    };
    // Any number of jobs may share one signal.
    if (request.signal) setMaxListeners(0, request.signal);
    request.signal?.addEventListener("abort", cancel);
    try {
      this.start(job);
    } catch (error) {
      this.graph.end([job], { status: "failed", error });
    }
    const ending = await job.ending;
    request.signal?.removeEventListener("abort", cancel);
    // A sink cleans up next, which a loser that is still writing would undo.
    await Promise.all(job.stopping);
    this.jobs.delete(job);
    if (this.jobs.size === 0) {
      this.dispatcher.rest();
      this.referee.rest();
    }
    this.cleaner.collectSoon();
    for (const message of job.warnings()) this.emit({ kind: "warning", message });
    const error = ending.status === "succeeded" ? undefined : messageOf(ending.error);
    this.emit({ kind: "job-ended", jobId, status: ending.status, error });
    if (ending.status !== "succeeded") throw ending.error;
  }

  private start(job: Job): void {
    const { operator, callSite } = job.request;
    const stages = job.ended ? [] : this.summaries.ofJob(this.graph.start(job));
    this.jobs.set(job, new Set(stages.map(({ id }) => id)));
    this.emit({ kind: "job-started", jobId: job.id, operator, callSite, stages });
    this.dispatcher.fill();
  }

  private cancel(job: Job): void {
    this.graph.end([job], { status: "cancelled", error: jobCancelled(job.request) });
  }

  private announceStart({ id, task: { run }, duplicate }: Attempt): void {
    const { jobId, stageId } = id;
    if (!run.announced) {
      run.announced = true;
      const described = this.jobs.get(run.job);
      const summary = described?.has(stageId) ? undefined : this.summaries.ofStage(run.stage);
      described?.add(stageId);
      this.emit({ kind: "stage-started", jobId, stageId, tasks: run.unfinished.size, summary });
    }
    this.emit({ kind: "task-started", ...id, duplicate });
  }
}

function checkPartitions({ node: { numPartitions }, partitions, operator }: JobRequest): void {
  const wrong = partitions.findIndex(
    (partition) => !Number.isInteger(partition) || partition < 0 || partition >= numPartitions,
  );
  if (wrong < 0) return;
  throw new KindlingError(
    `${operator} asked for partition ${partitions[wrong]} of an RDD that has ${numPartitions}. ` +
      "Partitions are numbered from 0.",
  );
}

/** A shuffle that is worth a merge stage by its price is too large for a quick end-to-end test. */
function testMergeAbove(): number | undefined {
  const segments = parseInt(process.env.KINDLING_TEST_MERGE_ABOVE ?? "", 10);
  return Number.isNaN(segments) ? undefined : segments;
}
