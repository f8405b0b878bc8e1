import { AsyncLocalStorage } from "node:async_hooks";

/** What user code and portable operators can see of the task that runs them. */
export interface RunningTask {
  readonly stageId: number;
  readonly partitionId: number;
  readonly attemptNumber: number;
  /** This task's copies of accumulators, by id. They go to the driver if this attempt wins. */
  readonly accumulators: Map<number, unknown>;
  /** The value of a broadcast, by payload id. Throws if it was destroyed. */
  broadcast(id: string): unknown;
}

const inlineTasks = new AsyncLocalStorage<RunningTask>();
let workerTask: RunningTask | undefined;

/** Undefined in the driver. */
export function runningTask(): RunningTask | undefined {
  return workerTask ?? inlineTasks.getStore();
}

/** A task that has its process to itself skips async-local storage, which slows every promise. */
export async function runAs<Result>(
  task: RunningTask,
  ownsProcess: boolean,
  body: () => Promise<Result>,
): Promise<Result> {
  if (!ownsProcess) return inlineTasks.run(task, body);
  workerTask = task;
  try {
    return await body();
  } finally {
    workerTask = undefined;
  }
}
