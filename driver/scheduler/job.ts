import type { TaskNote } from "../../core/task";
import type { JobRequest } from "./job-request";
import type { ResultQueue } from "./result-queue";

export type JobEnding =
  | { readonly status: "succeeded" }
  | { readonly status: "failed" | "cancelled"; readonly error: unknown };

/** One action's request, from its start until its last result is read or it fails. */
export class Job {
  readonly partitions: number[];
  /** Settles at the first of success, failure and cancellation. */
  readonly ending: Promise<JobEnding>;
  ended = false;
  /** Attempts that were aborted on this job's behalf, and have yet to stop. */
  readonly stopping = new Set<Promise<void>>();
  private undelivered: number;
  private readonly notes = new Map<string, { message: string; count: number }>();
  private resolveEnding!: (ending: JobEnding) => void;

  constructor(
    readonly id: number,
    readonly request: JobRequest,
    readonly results: ResultQueue,
  ) {
    this.partitions = [...new Set(request.partitions)];
    this.undelivered = this.partitions.length;
    this.ending = new Promise((resolve) => (this.resolveEnding = resolve));
    if (this.undelivered === 0) this.end({ status: "succeeded" });
  }

  resultDelivered(): void {
    if (--this.undelivered === 0) this.end({ status: "succeeded" });
  }

  end(ending: JobEnding): void {
    if (this.ended) return;
    this.ended = true;
    if (ending.status !== "succeeded") this.results.abandon();
    this.resolveEnding(ending);
  }

  addNote({ key, message, count }: TaskNote): void {
    const known = this.notes.get(key);
    if (known) known.count += count;
    else this.notes.set(key, { message, count });
  }

  warnings(): string[] {
    return Array.from(this.notes.values(), ({ message, count }) =>
      message.replaceAll("{count}", count.toLocaleString("en-US")),
    );
  }
}
