import { KindlingError } from "../../core/errors";
import { attemptName, resultFolder, shuffleFolder } from "../../core/store/key-layout";
import type { Task } from "../../core/task";
import type { Outcome } from "../backends/backend";
import type { CancelTimer, Clock } from "./clock";
import { throttledTooLong } from "./failures";
import type { Jitter } from "./jitter";
import type { SchedulerOptions } from "./options";
import type { RunGraph } from "./run-graph";
import { Speculator } from "./speculator";
import type { Attempt, PendingTask } from "./stage-run";
import { GIVE_UP_MINUTES, Throttle } from "./throttle";
import type { Trace } from "./tracer";

const LATENESS_CHECK_MS = 1000;

export interface DispatchListener {
  started(attempt: Attempt): void;
  /** Says whether the attempt won. */
  ended(attempt: Attempt, outcome: Outcome): boolean;
  /** No job can go on. */
  halted(error: unknown): void;
}

/** Fills the backend's free slots: with ready tasks, and then with duplicates of late ones. */
export class Dispatcher {
  private readonly inFlight = new Set<Attempt>();
  private readonly throttle: Throttle;
  private readonly speculator = new Speculator();
  private cancelLatenessCheck: CancelTimer | undefined;
  private filling = false;
  /** `admit` said to wait. */
  private held = false;

  constructor(
    private readonly options: SchedulerOptions,
    private readonly clock: Clock,
    jitter: Jitter,
    private readonly graph: RunGraph,
    private readonly listener: DispatchListener,
  ) {
    this.throttle = new Throttle(options.backend.concurrency, clock, jitter, () => this.fill());
  }

  fill(): void {
    if (this.filling) return;
    this.filling = true;
    this.guarded(() => {
      while (this.graph.hasReady && this.hasRoom()) {
        const task = this.graph.takeReady();
        if (task) this.offer(task);
      }
    });
    this.filling = false;
  }

  /** There is no job left, so no timer may stay. */
  rest(): void {
    this.throttle.rest();
    this.cancelLatenessCheck?.();
    this.cancelLatenessCheck = undefined;
  }

  async drain(): Promise<void> {
    for (const { ended } of this.inFlight) await ended;
  }

  private hasRoom(): boolean {
    return !this.held && this.throttle.hasRoom(this.inFlight.size);
  }

  private offer(task: PendingTask): void {
    const { graph } = this;
    const trace = graph.traceOrShelve(task);
    if (!trace) return;
    const rival = graph.claims.rivalOf(task, trace.steps);
    if (rival) return graph.claims.follow(task, rival);
    const uploads = task.run.builder.prepare(trace);
    if (uploads.length > 0) {
      void Promise.all(uploads)
        .then(
          () => graph.makeReady(task),
          (error: unknown) => graph.fail(task.run, error),
        )
        .then(() => this.fill());
    } else if (this.admitted()) this.launch(task, trace, false);
    else graph.makeReady(task);
  }

  private duplicateLateTasks(): void {
    for (const task of this.speculator.lateTasks(this.inFlight, this.clock.now())) {
      if (task.run.over || task.failures + 1 >= this.options.maxAttempts) continue;
      if (!this.hasRoom()) return;
      const trace = task.run.tracer.trace(task.partition);
      const canStart =
        trace.awaits.length === 0 &&
        !this.graph.claims.rivalOf(task, trace.steps) &&
        task.run.builder.prepare(trace).length === 0;
      if (canStart && this.admitted()) this.launch(task, trace, true);
    }
  }

  private admitted(): boolean {
    this.held = this.options.admit?.() === "wait";
    if (this.held && this.inFlight.size === 0) {
      this.held = false;
      throw new KindlingError("The cost guard is holding back every task. Raise --max-cost.");
    }
    return !this.held;
  }

  private launch(task: PendingTask, trace: Trace, duplicate: boolean): void {
    const { run, partition } = task;
    if (run.over) return;
    const { stage } = run;
    const { appId, backend, store } = this.options;
    const { work, cacheWrites, inputBytes } = run.builder.build(partition, trace);
    const number = stage.attempts[partition]++;
    const id = { jobId: run.job.id, stageId: stage.id, partition, attempt: number };
    const folder = stage.role.kind === "result" ? resultFolder : shuffleFolder;
    const outputKey = folder(stage.place) + attemptName(partition, number);
    const attempt: Attempt = {
      id,
      task,
      duplicate,
      startedAt: this.clock.now(),
      outputKey,
      steps: trace.steps,
      cacheWrites,
      inputBytes,
      stop: new AbortController(),
    };
    task.live.push(attempt);
    this.graph.claims.claim(task, trace.steps);
    this.speculator.started(attempt);
    this.listener.started(attempt);
    const message: Task = { appId, ...id, store: store.address, outputKey, work };
    attempt.ended = backend.invoke(message, attempt.stop.signal).then(
      (outcome) => this.land(attempt, outcome),
      (error: unknown) => this.land(attempt, { kind: "rejected", message: String(error) }),
    );
    this.inFlight.add(attempt);
    this.watchForLateness();
  }

  private land(attempt: Attempt, outcome: Outcome): void {
    this.inFlight.delete(attempt);
    this.held = false;
    this.guarded(() => {
      if (this.listener.ended(attempt, outcome)) this.speculator.won(attempt, this.clock.now());
      if (outcome.kind !== "throttled") return this.throttle.accepted();
      this.speculator.refused(attempt);
      if (attempt.stop.signal.aborted) return;
      if (this.throttle.refused(this.inFlight.size) === "give-up") {
        throw throttledTooLong(GIVE_UP_MINUTES);
      }
    });
    this.fill();
  }

  private watchForLateness(): void {
    if (!this.options.speculation || this.cancelLatenessCheck || this.inFlight.size === 0) return;
    const check = (): void => {
      this.cancelLatenessCheck = undefined;
      if (!this.graph.hasReady) this.guarded(() => this.duplicateLateTasks());
      this.watchForLateness();
    };
    this.cancelLatenessCheck = this.clock.after(LATENESS_CHECK_MS, check, "background");
  }

  /** Nobody awaits the dispatcher, so an error that escaped it would leave jobs waiting for ever. */
  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.listener.halted(error);
    }
  }
}
