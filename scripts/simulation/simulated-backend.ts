import { emptyMetrics, type Task } from "../../core/task";
import type { Backend, CrashCause, Outcome } from "../../driver/backends/backend";
import type { SimulatedStore } from "./simulated-store";
import { SimulatedTask, thrown } from "./simulated-task";
import type { VirtualClock } from "./virtual-clock";

/** What happens to one invocation. */
export type Fate =
  /** With `beatsAbort`, the reply was already on its way if the scheduler aborts the task. */
  | { readonly kind: "run"; readonly ms: number; readonly beatsAbort?: boolean }
  | { readonly kind: "throw"; readonly ms: number; readonly retryable?: boolean }
  /** The task writes its objects, but no reply comes. After "connection" it writes them late. */
  | { readonly kind: "crash"; readonly ms: number; readonly cause: CrashCause }
  | { readonly kind: "throttle" }
  | { readonly kind: "reject" };

export interface BackendRules {
  readonly concurrency: number;
  /** Invocations past this many are throttled. */
  readonly quota?: number;
  /** As on Lambda, an aborted task goes on, and still writes its objects. */
  readonly unstoppable?: boolean;
  fate(task: Task): Fate;
  noise(): number;
}

const THROTTLE_REPLY_MS = 10;

/** Runs simulated tasks on the virtual clock, and notes each breach of a backend's contract. */
export class SimulatedBackend implements Backend {
  readonly concurrency: number;
  readonly breaches: string[] = [];
  /** Keys that were written after the scheduler had given up on their attempt. */
  readonly lateKeys = new Set<string>();
  peakRunning = 0;
  private inFlight = 0;
  private readonly running = new Set<Promise<unknown>>();
  private readonly started = new Set<string>();
  private readonly effects = new Map<string, AbortSignal>();

  constructor(
    private readonly clock: VirtualClock,
    private readonly store: SimulatedStore,
    private readonly rules: BackendRules,
  ) {
    this.concurrency = rules.concurrency;
  }

  async invoke(task: Task, signal: AbortSignal): Promise<Outcome> {
    if (++this.inFlight > this.concurrency) this.breaches.push("Too many tasks are in flight");
    try {
      return await this.serve(JSON.parse(JSON.stringify(task)), signal);
    } finally {
      this.inFlight--;
    }
  }

  /** Waits for tasks that outlived their invocations. */
  async close(): Promise<void> {
    await Promise.all(this.running);
  }

  private async serve(task: Task, signal: AbortSignal): Promise<Outcome> {
    const overQuota = this.running.size >= (this.rules.quota ?? Infinity);
    const fate: Fate = overQuota ? { kind: "throttle" } : this.rules.fate(task);
    if (fate.kind === "reject") return { kind: "rejected", message: "The function is missing." };
    if (fate.kind === "throttle") {
      await this.clock.sleep(THROTTLE_REPLY_MS, signal);
      return { kind: "throttled" };
    }
    if (this.started.has(task.outputKey)) this.breaches.push(`${task.outputKey} ran twice`);
    this.started.add(task.outputKey);

    const work = new SimulatedTask(task, this.store.contents, this.rules.noise);
    const result = work.run();
    const name = `${task.stageId}/${task.partition}`;
    if (work.sideEffects) {
      if (this.effects.get(name)?.aborted === false) this.breaches.push(`${name} was duplicated`);
      this.effects.set(name, signal);
    }
    const cutOff = fate.kind === "crash" && fate.cause === "connection";
    const beatsAbort = fate.kind === "run" && fate.beatsAbort;
    const stop = this.rules.unstoppable && !beatsAbort ? undefined : signal;
    let replied = false;
    const finished = this.clock.sleep(cutOff ? 3 * fate.ms : fate.ms, stop).then(() => {
      this.running.delete(finished);
      for (const [key, bytes] of work.writes) {
        this.store.write(key, bytes);
        if (replied) this.lateKeys.add(key);
      }
    });
    this.peakRunning = Math.max(this.peakRunning, this.running.add(finished).size);
    await this.clock.sleep(fate.ms, signal);
    replied = true;
    if (this.effects.get(name) === signal) this.effects.delete(name);

    if (signal.aborted && !beatsAbort)
      return { kind: "crashed", cause: "exit", message: "It was aborted." };
    switch (fate.kind) {
      case "run":
        return { kind: "replied", result };
      case "crash":
        return { kind: "crashed", cause: fate.cause, message: `It crashed: ${fate.cause}.` };
      case "throw": {
        const failure = thrown("boom", fate.retryable);
        const printed = [{ stream: "stderr", text: `attempt ${task.attempt}` }] as const;
        return {
          kind: "replied",
          result: { ok: false, failure, printed, metrics: emptyMetrics() },
        };
      }
    }
  }
}
