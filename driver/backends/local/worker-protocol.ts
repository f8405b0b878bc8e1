import type { Task, TaskResult } from "../../../core/task";

/** What a worker needs to reach S3 as the driver would. */
export interface S3Grant {
  readonly endpoint?: string;
  readonly region?: string;
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
  readonly expiresAtMs?: number;
}

export type ToWorker =
  | { readonly kind: "run"; readonly task: Task; readonly tempDir: string }
  | { readonly kind: "s3-granted"; readonly grant: S3Grant }
  | { readonly kind: "s3-refused"; readonly message: string };

export type FromWorker =
  /** With `spoiled`, the task may still be running, so the worker must take no other. */
  | { readonly kind: "done"; readonly result: TaskResult; readonly spoiled: boolean }
  | { readonly kind: "s3-wanted" };
