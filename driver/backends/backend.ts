import type { Task, TaskResult } from "../../core/task";

/** What Lambda charged for an invocation, or the best estimate when it did not say. */
export interface Billing {
  readonly billedMs: number;
  readonly memoryMb: number;
  readonly initMs?: number;
}

export type CrashCause = "out-of-memory" | "timeout" | "exit" | "connection";

export type Outcome =
  /** The task code ran to its end, with a success or a failure of its own. */
  | { readonly kind: "replied"; readonly result: TaskResult; readonly billing?: Billing }
  /** The task never started. */
  | { readonly kind: "throttled" }
  /** No reply came, so the task may have done any part of its work, and may still be running. */
  | {
      readonly kind: "crashed";
      readonly cause: CrashCause;
      readonly message: string;
      readonly billing?: Billing;
    }
  /** No attempt can work, as when the function is missing. The message gives the cure. */
  | { readonly kind: "rejected"; readonly message: string };

/** Runs tasks somewhere. */
export interface Backend {
  /** The most invocations to have in flight. */
  readonly concurrency: number;
  /**
   * Runs the task at most once. Never throws, and always settles by a deadline. After `signal`
   * aborts it settles promptly, as a crash, having stopped the task where that is possible.
   */
  invoke(task: Task, signal: AbortSignal): Promise<Outcome>;
  close(): Promise<void>;
}
