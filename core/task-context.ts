import { runningTask } from "./running-task";

/** Tells a function which task is running it. */
export class TaskContext {
  private constructor(
    readonly stageId: number,
    readonly partitionId: number,
    /** 0 at first. Each retry or duplicate attempt has a higher number. */
    readonly attemptNumber: number,
  ) {}

  /** The running task, or `null` in the driver. */
  static get(): TaskContext | null {
    const task = runningTask();
    return task ? new TaskContext(task.stageId, task.partitionId, task.attemptNumber) : null;
  }
}
