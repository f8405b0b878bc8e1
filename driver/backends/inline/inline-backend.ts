// The module's own timers, which a user's fake timers leave alone.
import { clearTimeout, setImmediate, setTimeout } from "node:timers";
import type { Task } from "../../../core/task";
import { executeTask } from "../../../lambda/execute-task";
import type { TaskHost } from "../../../lambda/task-host";
import type { Backend, Outcome } from "../backend";

/** Runs tasks in the calling thread. A cancelled task stops between batches; nothing can kill one. */
export class InlineBackend implements Backend {
  constructor(
    readonly concurrency: number,
    private readonly host: TaskHost,
    private readonly timeoutSeconds: number,
  ) {}

  invoke(task: Task, signal: AbortSignal): Promise<Outcome> {
    return new Promise((resolve) => {
      const settle = (outcome: Outcome): void => {
        clearTimeout(deadline);
        signal.removeEventListener("abort", cancel);
        resolve(outcome);
      };
      const cancel = (): void =>
        settle({ kind: "crashed", cause: "exit", message: "The task was cancelled." });
      const message = `The task timed out after ${this.timeoutSeconds} s.`;
      const deadline = setTimeout(
        () => settle({ kind: "crashed", cause: "timeout", message }),
        this.timeoutSeconds * 1000,
      ).unref();
      signal.addEventListener("abort", cancel);
      // A turn of the event loop between tasks lets timers and Ctrl-C in.
      setImmediate(async () => {
        if (signal.aborted) cancel();
        else settle({ kind: "replied", result: await executeTask(task, this.host, signal) });
      });
    });
  }

  async close(): Promise<void> {}
}
