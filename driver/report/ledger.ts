import type { RequestCounts } from "../../core/store/object-store";
import type { SchedulerEvent, StageSummary } from "../scheduler/events";
import { StageTally, type EventOf } from "./stage-tally";
import { addUsage, noUsage, type Usage } from "./usage";

export interface LedgerOptions {
  readonly memoryMb: number;
  readonly driverRequests: () => RequestCounts;
  /** Without this a stage is forgotten once no job needs it, so a long run takes no more memory. */
  readonly keepStages: boolean;
}

/** Folds the scheduler's events into the totals that progress, the cost guard and reports read. */
export class Ledger {
  readonly stages = new Map<number, StageTally>();
  /** The stages that are running or still have attempts in flight. */
  readonly active = new Set<StageTally>();
  /** Attempts by outcome, over the whole run. */
  readonly outcomes = { won: 0, lost: 0, failed: 0, cancelled: 0, throttled: 0 };
  readonly startedAt = new Date();

  private readonly ended = noUsage();
  private readonly openedAt = performance.now();
  /** The scheduler's clock less ours. */
  private clockOffset = 0;
  private readonly jobStages = new Map<number, Set<number>>();

  constructor(private readonly options: LedgerOptions) {}

  /** The present on the scheduler's clock. */
  now(): number {
    return performance.now() + this.clockOffset;
  }

  elapsedMs(): number {
    return performance.now() - this.openedAt;
  }

  /** Everything so far: attempts that ended, attempts in flight and the driver's own requests. */
  usage(): Usage {
    const now = this.now();
    const total = addUsage({ ...noUsage(), ...this.options.driverRequests() }, this.ended);
    for (const stage of this.active) addUsage(total, stage.usageInFlight(now));
    return total;
  }

  /** Returns the stage that the event is about, if any. */
  apply(event: SchedulerEvent): StageTally | undefined {
    if (event.kind === "job-started") this.startJob(event);
    if (event.kind === "job-ended") this.endJob(event.jobId);
    if (event.kind === "stage-started" && event.summary) this.addStage(event.jobId, event.summary);
    if (!("stageId" in event)) return undefined;

    const stage = this.stages.get(event.stageId);
    if (!stage) return undefined;
    this.clockOffset = event.time - performance.now();
    switch (event.kind) {
      case "stage-started":
        stage.start(event);
        break;
      case "stage-ended":
        stage.end(event);
        break;
      case "task-started":
        stage.startAttempt(event);
        break;
      case "task-ended":
        addUsage(this.ended, stage.endAttempt(event));
        this.outcomes[event.status]++;
        break;
    }
    if (stage.status === "running" || stage.inFlight > 0) this.active.add(stage);
    else this.active.delete(stage);
    return stage;
  }

  private startJob(event: EventOf<"job-started">): void {
    this.jobStages.set(event.jobId, new Set());
    for (const summary of event.stages) this.addStage(event.jobId, summary);
  }

  private addStage(jobId: number, summary: StageSummary): void {
    this.jobStages.get(jobId)?.add(summary.id);
    const stage = this.stages.get(summary.id);
    if (!stage) this.stages.set(summary.id, new StageTally(summary, this.options.memoryMb));
    else {
      // A later job may see RDDs that have since been named or cached, but fewer of the parents.
      const parents = [...new Set([...stage.summary.parents, ...summary.parents])];
      stage.summary = { ...summary, parents };
    }
  }

  private endJob(jobId: number): void {
    this.jobStages.delete(jobId);
    if (this.options.keepStages) return;
    const jobs = [...this.jobStages.values()];
    for (const [id, stage] of this.stages) {
      if (!this.active.has(stage) && !jobs.some((ids) => ids.has(id))) this.stages.delete(id);
    }
  }
}
