import { gbSeconds } from "../../core/prices";
import type { TaskMetrics } from "../../core/task";
import type { AttemptId, SchedulerEvent, StageSummary } from "../scheduler/events";
import type { AttemptCounts, Skew, StageStatus, StageTotals } from "./report-format";
import { findSkew, type PartitionLoad } from "./skew";
import { addUsage, noUsage, usdOf, type Usage } from "./usage";

export type EventOf<Kind extends SchedulerEvent["kind"]> = Extract<SchedulerEvent, { kind: Kind }>;

interface Flight {
  readonly startTime: number;
  readonly duplicate: boolean;
  readonly retry: boolean;
}

const flightKey = ({ partition, attempt }: AttemptId): string => `${partition}.${attempt}`;

/** The running totals of one stage. Once the stage ends, its size does not depend on its tasks. */
export class StageTally {
  status: StageStatus = "pending";
  runs = 0;
  firstStartTime?: number;
  /** The latest start, and the tasks that it needs and has. */
  run = { startTime: 0, tasks: 0, done: 0 };
  endTime?: number;
  skew?: Skew;
  readonly counts: AttemptCounts = {
    won: 0,
    lost: 0,
    failed: 0,
    cancelled: 0,
    throttled: 0,
    retries: 0,
    duplicates: 0,
    coldStarts: 0,
  };
  readonly totals: StageTotals = {
    durationMs: 0,
    inputBytes: 0,
    shuffleReadBytes: 0,
    shuffleWriteBytes: 0,
    outputRecords: 0,
    spilledBytes: 0,
    peakMemoryBytes: 0,
  };
  /** The cost of the dearest attempt that has ended. */
  dearestUsd = 0;

  private readonly ended = noUsage();
  private readonly winners = noUsage();
  private readonly flights = new Map<string, Flight>();
  private sumOfStartTimes = 0;
  private readonly failedPartitions = new Set<number>();
  private loads: PartitionLoad[] = [];

  constructor(
    public summary: StageSummary,
    private readonly memoryMb: number,
  ) {}

  get inFlight(): number {
    return this.flights.size;
  }

  /** Such as `Stage 2 (reduceByKey at job.ts:9)`. */
  get title(): string {
    const { id, operator, callSite } = this.summary;
    return `Stage ${id} (${operator} at ${callSite})`;
  }

  start({ time, tasks }: EventOf<"stage-started">): void {
    this.status = "running";
    this.runs++;
    this.firstStartTime ??= time;
    this.endTime = undefined;
    this.run = { startTime: time, tasks, done: 0 };
  }

  end({ time, succeeded }: EventOf<"stage-ended">): void {
    this.status = succeeded ? "succeeded" : "failed";
    this.endTime = time;
    if (succeeded) this.skew ??= findSkew(this.loads);
    this.loads = [];
    this.failedPartitions.clear();
  }

  startAttempt(event: EventOf<"task-started">): void {
    const { time: startTime, duplicate, partition } = event;
    const retry = !duplicate && this.failedPartitions.has(partition);
    this.flights.set(flightKey(event), { startTime, duplicate, retry });
    this.sumOfStartTimes += startTime;
    if (retry) this.counts.retries++;
    if (duplicate) this.counts.duplicates++;
  }

  isRetry(attempt: AttemptId): boolean {
    return this.flights.get(flightKey(attempt))?.retry ?? false;
  }

  /** Returns what the attempt used. */
  endAttempt(event: EventOf<"task-ended">): Usage {
    const key = flightKey(event);
    const flight = this.flights.get(key);
    if (!flight) return noUsage();
    this.flights.delete(key);
    this.sumOfStartTimes = this.inFlight > 0 ? this.sumOfStartTimes - flight.startTime : 0;
    this.counts[event.status]++;
    if (event.status === "throttled") {
      if (flight.retry) this.counts.retries--;
      if (flight.duplicate) this.counts.duplicates--;
      return noUsage();
    }

    const usage = this.usageOf(event, event.time - flight.startTime);
    addUsage(this.ended, usage);
    this.dearestUsd = Math.max(this.dearestUsd, usdOf(usage));
    if (event.metrics?.coldStart) this.counts.coldStarts++;
    if (event.status === "failed") this.failedPartitions.add(event.partition);
    if (event.status === "won") {
      this.run.done = Math.min(this.run.done + 1, this.run.tasks);
      addUsage(this.winners, usage);
      if (event.metrics) this.addWinner(event.partition, event.metrics);
    }
    return usage;
  }

  /** What the attempts in flight have used so far. */
  usageInFlight(now: number): Usage {
    const { inFlight } = this;
    const elapsedMs = Math.max(0, inFlight * now - this.sumOfStartTimes);
    return {
      ...noUsage(),
      gbSeconds: gbSeconds(elapsedMs, this.memoryMb),
      invocations: inFlight,
      estimatedAttempts: inFlight,
    };
  }

  usage(now: number): Usage {
    return addUsage(this.usageInFlight(now), this.ended);
  }

  /**
   * An attempt that never replied is taken to make as many requests as the average winner. Lambda
   * cannot stop an abandoned one, so that is also taken to run at least as long.
   */
  private usageOf({ status, billing, metrics }: EventOf<"task-ended">, elapsedMs: number): Usage {
    const { winners } = this;
    const average = (total: number): number => total / Math.max(1, winners.invocations);
    const ms = billing?.billedMs ?? Math.max(1, Math.ceil(metrics?.durationMs ?? elapsedMs));
    const used = gbSeconds(ms, billing?.memoryMb ?? this.memoryMb);
    const abandoned = status === "cancelled" && !metrics;
    return {
      gbSeconds: abandoned ? Math.max(used, average(winners.gbSeconds)) : used,
      invocations: 1,
      estimatedAttempts: metrics ? 0 : 1,
      reads: metrics?.requests.reads ?? Math.round(average(winners.reads)),
      writes: metrics?.requests.writes ?? Math.round(average(winners.writes)),
    };
  }

  private addWinner(partition: number, metrics: TaskMetrics): void {
    const { totals } = this;
    totals.durationMs += metrics.durationMs;
    totals.inputBytes += metrics.inputBytes;
    totals.shuffleReadBytes += metrics.shuffleReadBytes;
    totals.shuffleWriteBytes += metrics.shuffleWriteBytes;
    totals.outputRecords += metrics.outputRecords;
    totals.spilledBytes += metrics.spilledBytes;
    totals.peakMemoryBytes = Math.max(totals.peakMemoryBytes, metrics.peakMemoryBytes);
    const bytesRead = metrics.inputBytes + metrics.shuffleReadBytes;
    this.loads.push({ partition, bytesRead, durationMs: metrics.durationMs });
  }
}
