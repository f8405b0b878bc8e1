import { KindlingError } from "../../core/errors";
import type { Origin, PlanNode } from "../../core/plan";
import type { TaskFailure } from "../../core/task";
import type { CrashCause } from "../backends/backend";
import type { Stage } from "./stage";
import type { Step } from "./tracer";

// The wording of every way in which the scheduler ends a job.

export class JobCancelledError extends KindlingError {
  override name = "JobCancelledError";
}

export interface FailedTask {
  readonly stage: Stage;
  readonly partition: number;
  readonly steps: readonly Step[];
  readonly failures: number;
}

const MOST_NAMED_INPUTS = 3;

const CURES: Record<CrashCause, string> = {
  "out-of-memory":
    "Give each task more memory with --memory, or use more partitions so that each holds less.",
  timeout:
    "Use more partitions so that each task does less, or raise --task-timeout. " +
    "If the partition is small, look for a call in your function that never returns.",
  exit:
    "Look for process.exit, an uncaught error or a native crash in your function. " +
    "If the system killed the task for its size, raise --memory or use more partitions.",
  connection: "Check the network and the endpoint; `kindling doctor` tests both.",
};

const LOST_BLOCK_CURE =
  "The block was lost or corrupt each time that it was written. Check that nothing else " +
  "deletes or changes files in the work folder or bucket, and that the disk is sound.";

const placeOf = ({ operator, callSite }: Origin): string => `${operator} at ${callSite}`;

/** The engine's own errors, which are never retryable, need no class name. */
export function headlineOf(failure: TaskFailure): string {
  if (failure.kind === "lost-block") return failure.message;
  const { name, message } = failure.error;
  return failure.retryable ? `${name}: ${message}` : message;
}

export function taskFailed(task: FailedTask, failure: TaskFailure): KindlingError {
  const lines =
    failure.kind === "lost-block"
      ? [whereOf(task), LOST_BLOCK_CURE]
      : [...failure.error.frames.map((frame) => `    at ${frame}`), whereOf(task)];
  return new KindlingError([headlineOf(failure), ...lines].join("\n"));
}

export function taskCrashed(task: FailedTask, cause: CrashCause, message: string): KindlingError {
  // On Lambda, more memory or time can take a deployment, and the backend has then said how.
  const cure = message.includes("more partitions") ? [] : [CURES[cause]];
  return new KindlingError([message, whereOf(task), ...cure].join("\n"));
}

export function shuffleChanged(stage: Stage, partition: number): KindlingError {
  return new KindlingError(
    `The output of stage ${stage.id} (${placeOf(stage.origin)}), partition ${partition}, was lost, ` +
      `and came out different when it was recomputed. ${NOT_DETERMINISTIC} ` +
      "To start afresh, build this RDD again.",
  );
}

export function cacheChanged(node: PlanNode, partition: number): KindlingError {
  return new KindlingError(
    `Cached partition ${partition} of RDD ${node.rddId} (${placeOf(node)}) was lost, and came out ` +
      `different when it was recomputed. ${NOT_DETERMINISTIC} To start afresh, unpersist() the RDD.`,
  );
}

const NOT_DETERMINISTIC =
  "A function that leads to it is not deterministic, and going on would mix old records with new. " +
  "Seed its randomness and keep clocks out of it, or checkpoint() its result.";

export function resultsTooLarge(action: Origin, limitBytes: number): KindlingError {
  const limitMb = Number((limitBytes / 2 ** 20).toPrecision(4));
  return new KindlingError(
    `The results of ${placeOf(action)} pass the limit of ${limitMb} MB (--max-result-size). Read them a ` +
      "partition at a time with toLocalIterator(), or write them with a sink such as saveAsTextFile().",
  );
}

export function throttledTooLong(minutes: number): KindlingError {
  return new KindlingError(
    `Every invocation was throttled for ${minutes} minutes. Check that the function's reserved ` +
      "concurrency is not zero, and that other work is not using the account's whole quota; " +
      "`kindling doctor` shows the quota.",
  );
}

export function jobCancelled(action: Origin): JobCancelledError {
  return new JobCancelledError(`The job for ${placeOf(action)} was cancelled.`);
}

function whereOf({ stage, partition, steps, failures }: FailedTask): string {
  const times = failures > 1 ? ` ${failures} times` : "";
  const task = `Stage ${stage.id} (${placeOf(stage.origin)}), partition ${partition}`;
  const inputs = [...new Set(steps.flatMap(inputOf))];
  if (inputs.length === 0) return `${task}, failed${times}.`;
  const unnamed = inputs.length - MOST_NAMED_INPUTS;
  const more = unnamed > 0 ? `; and ${unnamed} more` : "";
  return `${task}, failed${times}. Its input: ${inputs.slice(0, MOST_NAMED_INPUTS).join("; ")}${more}.`;
}

function inputOf(step: Step): string[] {
  if (step.kind === "held") return step.held.label === undefined ? [] : [step.held.label];
  if (step.kind === "shuffle") return [`the shuffle of ${placeOf(step.stage.origin)}`];
  if (step.kind === "cached") return [`the cache of ${placeOf(step.node)}`];
  return [];
}
