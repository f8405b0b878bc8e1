import { messageOf } from "../../core/errors";
import type { RequestCounts } from "../../core/store/object-store";
import type { Master, Settings } from "../app/settings";
import type { AttemptId, SchedulerEvent, StageSummary } from "../scheduler/events";
import type { Ledger } from "./ledger";
import type { AttemptRecord, CacheRecord, JobRecord, Report, StageRecord } from "./report-format";
import type { EventOf, StageTally } from "./stage-tally";
import { costOf } from "./usage";

const MOST_ATTEMPTS = 100_000;
const MOST_WARNINGS = 1000;
const LONGEST_TEXT = 4000;

export interface RecorderOptions {
  readonly appId: string;
  readonly settings: Settings;
  readonly memoryMb: number;
  readonly driverRequests: () => RequestCounts;
}

interface JobHistory {
  readonly start: EventOf<"job-started">;
  readonly stages: Set<number>;
  /** Those that ran while this job needed them, perhaps under another job's id. */
  readonly startedStages: Set<number>;
  end?: EventOf<"job-ended">;
}

const attemptKey = (id: AttemptId): string => `${id.stageId}/${id.partition}.${id.attempt}`;

const clip = (text: string): string =>
  text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text;

const masterName = (master: Master): string =>
  master.kind === "local" ? `local[${master.workers}]` : master.kind;

/** Keeps the history that only reports and the web page need. */
export class Recorder {
  private readonly jobs = new Map<number, JobHistory>();
  private readonly runningJobs = new Set<JobHistory>();
  private readonly attempts = new Map<string, AttemptRecord>();
  private readonly caches = new Map<number, CacheRecord>();
  private readonly accumulators = new Map<number, EventOf<"accumulator-changed">>();
  private readonly warnings: string[] = [];
  private omittedAttempts = 0;
  /** When the app began, on the scheduler's clock. */
  private origin?: number;
  /** The last time recorded. It can be ahead of the ledger, since the two clocks are aligned only once. */
  private latestMs = 0;

  constructor(
    private readonly ledger: Ledger,
    private readonly options: RecorderOptions,
  ) {}

  record(event: SchedulerEvent, stage: StageTally | undefined): void {
    switch (event.kind) {
      case "job-started":
        return this.startJob(event);
      case "job-ended": {
        const job = this.jobs.get(event.jobId);
        if (!job) return;
        job.end = event;
        this.runningJobs.delete(job);
        return;
      }
      case "stage-started":
        return this.startStage(event);
      case "task-started":
        return this.startAttempt(event, stage?.isRetry(event) ?? false);
      case "task-ended":
        return this.endAttempt(event);
      case "cache-changed":
        return this.changeCache(event);
      case "accumulator-changed":
        this.accumulators.set(event.id, event);
        return;
      case "warning":
        if (this.warnings.length < MOST_WARNINGS) this.warnings.push(clip(event.message));
        return;
      case "stage-ended":
      case "printed":
        return;
    }
  }

  /** In the last snapshot, whatever has not ended was cut short by the exit. */
  snapshot(running: boolean): Report {
    const { appId, settings, memoryMb, driverRequests } = this.options;
    const { ledger } = this;
    return {
      format: "kindling-report",
      version: 1,
      app: {
        id: appId,
        name: settings.appName,
        master: masterName(settings.master),
        memoryMb,
        startedAt: ledger.startedAt.toISOString(),
        durationMs: Math.ceil(Math.max(ledger.elapsedMs(), this.latestMs)),
        running,
      },
      cost: {
        ...costOf(ledger.usage()),
        driverRequests: { ...driverRequests() },
        budgetUsd: settings.maxCostUsd,
      },
      jobs: Array.from(this.jobs.values(), (job) => this.jobRecord(job, running)),
      stages: Array.from(ledger.stages.values(), (stage) => this.stageRecord(stage, running)).sort(
        (a, b) => a.id - b.id,
      ),
      attempts: Array.from(this.attempts.values(), (attempt) =>
        running || attempt.status !== "running" ? attempt : { ...attempt, status: "cancelled" },
      ),
      omittedAttempts: this.omittedAttempts,
      caches: [...this.caches.values()],
      accumulators: Array.from(this.accumulators.values(), ({ id, name, preview }) => ({
        id,
        name,
        value: previewOrReason(preview),
      })),
      warnings: this.warnings,
    };
  }

  private sinceStart(time: number): number {
    const ms = Math.round((time - (this.origin ?? 0)) * 10) / 10;
    this.latestMs = Math.max(this.latestMs, ms);
    return ms;
  }

  private startJob(start: EventOf<"job-started">): void {
    this.origin ??= start.time - this.ledger.elapsedMs();
    const ids = start.stages.map((stage) => stage.id);
    const running = ids.filter((id) => this.ledger.stages.get(id)?.status === "running");
    const job = { start, stages: new Set(ids), startedStages: new Set(running) };
    this.jobs.set(start.jobId, job);
    this.runningJobs.add(job);
  }

  private startStage({ jobId, stageId }: EventOf<"stage-started">): void {
    this.jobs.get(jobId)?.stages.add(stageId);
    for (const job of this.runningJobs) if (job.stages.has(stageId)) job.startedStages.add(stageId);
  }

  private startAttempt(event: EventOf<"task-started">, retry: boolean): void {
    if (this.attempts.size >= MOST_ATTEMPTS) return;
    const { jobId, stageId, partition, attempt, duplicate, time } = event;
    this.attempts.set(attemptKey(event), {
      jobId,
      stageId,
      partition,
      attempt,
      duplicate,
      retry,
      status: "running",
      startMs: this.sinceStart(time),
    });
  }

  private endAttempt(event: EventOf<"task-ended">): void {
    const { status, time, metrics, billing, error } = event;
    const key = attemptKey(event);
    const started = this.attempts.get(key);
    if (status === "throttled") this.attempts.delete(key);
    else if (!started) this.omittedAttempts++;
    else {
      const ending = { status, endMs: this.sinceStart(time), metrics, billing };
      this.attempts.set(key, { ...started, ...ending, error: error && clip(error) });
    }
  }

  private changeCache(event: EventOf<"cache-changed">): void {
    const { rddId, name, inMemory, partitions, numPartitions, bytes } = event;
    const before = this.caches.get(rddId);
    if (partitions > 0) {
      const size = { partitions, numPartitions, bytes };
      this.caches.set(rddId, { rddId, name, inMemory, ...size, released: false });
    } else if (before) this.caches.set(rddId, { ...before, released: true });
  }

  private jobRecord(job: JobHistory, running: boolean): JobRecord {
    const { start, end, startedStages } = job;
    const stages = [...job.stages];
    const reached =
      end?.status === "succeeded" ? undefined : ancestors(start.stages, startedStages);
    return {
      id: start.jobId,
      operator: start.operator,
      callSite: start.callSite,
      status: end?.status ?? (running ? "running" : "cancelled"),
      error: end?.error && clip(end.error),
      startMs: this.sinceStart(start.time),
      endMs: end && this.sinceStart(end.time),
      stages,
      skippedStages: stages.filter((id) => !startedStages.has(id) && (reached?.has(id) ?? true)),
    };
  }

  private stageRecord(stage: StageTally, running: boolean): StageRecord {
    const { summary, status, runs, firstStartTime, endTime, counts, totals, skew } = stage;
    return {
      ...summary,
      status: status === "running" && !running ? "failed" : status,
      runs,
      startMs: firstStartTime === undefined ? undefined : this.sinceStart(firstStartTime),
      endMs: endTime === undefined ? undefined : this.sinceStart(endTime),
      counts: { ...counts },
      totals: { ...totals },
      cost: costOf(stage.usage(this.ledger.now())),
      skew,
    };
  }
}

/** In an unfinished job, a stage that never started was skipped only if a later one did start. */
function ancestors(stages: readonly StageSummary[], of: ReadonlySet<number>): Set<number> {
  const parents = new Map(stages.map((stage) => [stage.id, stage.parents]));
  const found = new Set(of);
  for (const id of found) for (const parent of parents.get(id) ?? []) found.add(parent);
  return found;
}

/** An accumulator's `value` is the user's code, and its failure must not cost them the report. */
function previewOrReason(preview: () => string): string {
  try {
    return clip(preview());
  } catch (error) {
    return `(unreadable: ${clip(messageOf(error))})`;
  }
}
