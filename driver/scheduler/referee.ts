import { KindlingError, messageOf } from "../../core/errors";
import type { TaskFailure, TaskResult } from "../../core/task";
import type { Outcome } from "../backends/backend";
import type { Cleaner } from "./cleaner";
import type { CancelTimer, Clock } from "./clock";
import type { AttemptStatus, EventBody } from "./events";
import { headlineOf, taskCrashed, taskFailed, type FailedTask } from "./failures";
import type { Jitter } from "./jitter";
import type { Losses } from "./losses";
import type { RunGraph } from "./run-graph";
import type { Attempt, PendingTask } from "./stage-run";
import type { Success, Winners } from "./winners";

/** Only a broken connection is retried after a pause: it is the one failure that time tends to heal. */
const FIRST_RECONNECT_MS = 250;
const LONGEST_RECONNECT_MS = 20_000;

export interface RefereeParts {
  readonly graph: RunGraph;
  readonly winners: Winners;
  readonly losses: Losses;
  readonly cleaner: Cleaner;
  readonly clock: Clock;
  readonly jitter: Jitter;
  readonly maxAttempts: number;
  emit(event: EventBody): void;
  /** A task became ready after a wait. */
  onReady(): void;
}

/** Decides what the end of an attempt means: a win, a retry, a recovery or the end of jobs. */
export class Referee {
  private readonly pauses = new Set<CancelTimer>();

  constructor(private readonly parts: RefereeParts) {}

  /** Says whether the attempt won. */
  judge(attempt: Attempt, outcome: Outcome): boolean {
    const { task } = attempt;
    const wanted = !attempt.stop.signal.aborted;
    task.live = task.live.filter((other) => other !== attempt);
    if (outcome.kind === "throttled") this.throttled(attempt, outcome, wanted);
    else if (!wanted) {
      const finished = outcome.kind === "replied" && outcome.result.ok;
      this.dismiss(attempt, outcome, finished ? "lost" : "cancelled");
    } else if (outcome.kind === "rejected") {
      this.dismiss(attempt, outcome, "failed", outcome.message);
      this.parts.graph.fail(task.run, new KindlingError(outcome.message));
    } else if (outcome.kind === "crashed") this.crashed(attempt, outcome);
    else if (outcome.result.ok) return this.succeeded(attempt, outcome, outcome.result);
    else this.failed(attempt, outcome, outcome.result, outcome.result.failure);
    return false;
  }

  /** There is no job left, so no timer may stay. */
  rest(): void {
    for (const cancel of this.pauses) cancel();
    this.pauses.clear();
  }

  private succeeded(attempt: Attempt, outcome: Outcome, result: Success): boolean {
    const { graph, winners } = this.parts;
    const { task } = attempt;
    try {
      winners.vet(attempt, result);
    } catch (error) {
      this.dismiss(attempt, outcome, "failed", messageOf(error));
      graph.fail(task.run, error);
      return false;
    }
    this.announce(attempt, outcome, "won");
    try {
      winners.accept(attempt, result);
    } catch (error) {
      graph.fail(task.run, error);
    }
    if (!task.run.over) graph.finish(task);
    return true;
  }

  private throttled(attempt: Attempt, outcome: Outcome, wanted: boolean): void {
    const { task, id } = attempt;
    const { attempts } = task.run.stage;
    // It never started, so its number is as good as new.
    if (attempts[id.partition] === id.attempt + 1) attempts[id.partition]--;
    this.announce(attempt, outcome, "throttled");
    if (wanted && task.live.length === 0) this.retry(task);
  }

  private crashed(attempt: Attempt, outcome: Extract<Outcome, { kind: "crashed" }>): void {
    const { task } = attempt;
    const { cause, message } = outcome;
    this.dismiss(attempt, outcome, "failed", message);
    task.failures++;
    if (task.live.length > 0) return;
    if (task.failures >= this.parts.maxAttempts) {
      this.parts.graph.fail(task.run, taskCrashed(describe(attempt), cause, message));
    } else this.retry(task, cause === "connection" ? this.pause(task.failures) : undefined);
  }

  private failed(attempt: Attempt, outcome: Outcome, result: TaskResult, why: TaskFailure): void {
    const { graph, losses, maxAttempts, emit } = this.parts;
    const { task } = attempt;
    this.dismiss(attempt, outcome, "failed", headlineOf(why));
    const loss = why.kind === "lost-block" ? losses.report(attempt, why.key) : undefined;
    // A lost input is not the task's failure, so it has its own allowance, per block.
    if (loss && loss.times <= maxAttempts) return this.retry(task, loss.audit);
    task.failures++;
    if (!loss && (why.kind === "lost-block" || why.retryable)) {
      if (task.live.length > 0) return;
      if (task.failures < maxAttempts) return this.retry(task);
    }
    for (const printed of result.printed) emit({ kind: "printed", printed });
    graph.fail(task.run, taskFailed(describe(attempt), why));
  }

  private retry(task: PendingTask, after?: Promise<void>): void {
    const { graph, onReady } = this.parts;
    graph.stopAttempts(task);
    if (after) void after.then(() => graph.makeReady(task)).then(onReady);
    else graph.makeReady(task);
  }

  private pause(failures: number): Promise<void> {
    const { clock, jitter } = this.parts;
    const ms = Math.min(LONGEST_RECONNECT_MS, FIRST_RECONNECT_MS * 4 ** (failures - 1));
    return new Promise((resolve) => {
      const cancel = clock.after(jitter(ms), () => {
        this.pauses.delete(cancel);
        resolve();
      });
      this.pauses.add(cancel);
    });
  }

  /** Ends an attempt that does not count, and deletes whatever it may have written. */
  private dismiss(attempt: Attempt, outcome: Outcome, status: AttemptStatus, error?: string): void {
    this.announce(attempt, outcome, status, error);
    if (outcome.kind === "rejected") return;
    this.parts.cleaner.discard([attempt.outputKey, ...attempt.cacheWrites.map(({ key }) => key)]);
  }

  private announce({ id }: Attempt, outcome: Outcome, status: AttemptStatus, error?: string): void {
    const metrics = outcome.kind === "replied" ? outcome.result.metrics : undefined;
    const billing = "billing" in outcome ? outcome.billing : undefined;
    this.parts.emit({ kind: "task-ended", ...id, status, metrics, billing, error });
  }
}

function describe({ task: { run, partition, failures }, steps }: Attempt): FailedTask {
  return { stage: run.stage, partition, steps, failures };
}
