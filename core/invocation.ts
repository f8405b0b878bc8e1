import { attemptName, envelopeFolder } from "./store/key-layout";
import type { StoreAddress } from "./store/object-store";
import type { Task, TaskResult } from "./task";

// What the driver and the Lambda function say to each other. `engine` and "wrong-engine" are the
// handshake between different versions, so they must never change.

/** Lambda carries 6 MiB each way. A longer message waits in the store. */
export const MAX_MESSAGE_BYTES = 6_000_000;

/** The function's variables, which the template sets. */
export const BUCKET_VARIABLE = "KINDLING_BUCKET";
export const TEMP_SPACE_VARIABLE = "KINDLING_TEMP_MB";

/** The function ends itself with this signal when time is up. Lambda reports it as "alarm clock". */
export const TIMEOUT_SIGNAL = "SIGALRM";

export interface Invocation {
  readonly engine: string;
  /** The task's budget, when it is less than the function's size. */
  readonly memoryMb?: number;
  /** The task's limit, when it is less than the function's. */
  readonly timeoutMs?: number;
  /** From `--env`. These may be secrets, so they are never stored. */
  readonly env: Readonly<Record<string, string>>;
  /** A greeting runs no task. */
  readonly body: TaskBody | { readonly kind: "greeting" };
}

export type TaskBody =
  | { readonly kind: "task"; readonly task: Task }
  | { readonly kind: "stored"; readonly store: StoreAddress; readonly key: string };

export type InvocationReply =
  | { readonly kind: "result"; readonly result: TaskResult }
  | { readonly kind: "stored" }
  | { readonly kind: "greeting"; readonly node: string }
  | { readonly kind: "wrong-engine" };

export function envelopeKey(task: Task, content: "task" | "reply"): string {
  return `${envelopeFolder(task)}${attemptName(task.partition, task.attempt)}.${content}`;
}
