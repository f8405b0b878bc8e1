import "../core/task-api";
import type { JobCode } from "../core/closures/job-code";
import { encodeValue } from "../core/codec/value";
import { KindlingError, messageOf } from "../core/errors";
import { runAs, type RunningTask } from "../core/running-task";
import {
  emptyMetrics,
  type SlotRef,
  type StagePlan,
  type Task,
  type TaskFailure,
  type TaskMetrics,
  type TaskOutput,
  type TaskResult,
  type TaskWork,
} from "../core/task";
import { fetchBroadcasts } from "./broadcasts";
import { connectFeeds, countHolders } from "./feeds";
import { fetchCaptures, loadJob } from "./job-loader";
import { planMemory } from "./memory/memory-plan";
import { peakResidentBytes } from "./memory/peak-resident";
import { fetchSharedParcel, parcelBytes } from "./parcels";
import { PrintedOutput } from "./printed-output";
import { discardResult, writeResult } from "./result";
import { mergeShuffle, writeShuffle } from "./shuffle/write";
import { LostBlockError } from "./stored-blocks";
import type { TaskHost } from "./task-host";
import { TaskRun } from "./task-run";

let isCold = true;

/** Runs one attempt of a task, on any master. It reports a failure rather than throw. */
export async function executeTask(
  task: Task,
  host: TaskHost,
  signal?: AbortSignal,
): Promise<TaskResult> {
  const finishMetrics = startMetrics(host);
  const printed = new PrintedOutput();
  if (host.ownsProcess) printed.capture();
  const attempt: { run?: TaskRun; code?: JobCode } = {};
  const ending = (): Pick<TaskResult, "printed" | "metrics"> => ({
    printed: printed.finish(),
    metrics: finishMetrics(attempt.run),
  });
  try {
    const run = (attempt.run = new TaskRun(task, host, await host.stores.open(task.store), signal));
    const done =
      task.work.kind === "merge"
        ? { output: await mergeShuffle(run, task.work) }
        : await compute(run, task.work, (code) => (attempt.code = code));
    return { ok: true, ...done, cached: run.cached, notes: [...run.notes.values()], ...ending() };
  } catch (error) {
    return { ok: false, failure: describeFailure(error, attempt.code), ...ending() };
  } finally {
    attempt.run?.scratch.close();
  }
}

async function compute(
  run: TaskRun,
  work: Extract<TaskWork, { kind: "compute" }>,
  onLoaded: (code: JobCode) => void,
): Promise<{ output: TaskOutput; accumulators?: string }> {
  const plan = JSON.parse((await fetchSharedParcel(run, work.plan)).toString()) as StagePlan;
  const broadcastBytes = Object.values(plan.broadcasts).reduce(
    (sum, one) => sum + parcelBytes(one),
    0,
  );
  run.memory = planMemory(run.host.memoryMb, broadcastBytes);
  run.holders = countHolders(plan, work.feeds);
  const [code, open, broadcast] = await Promise.all([
    loadJob(run, plan),
    fetchCaptures(run, plan),
    fetchBroadcasts(run, plan),
  ]);
  onLoaded(code);

  const { stageId, partition: partitionId, attempt: attemptNumber } = run.task;
  const running: RunningTask = {
    stageId,
    partitionId,
    attemptNumber,
    accumulators: new Map(),
    broadcast,
  };
  const output = await runAs(running, run.host.ownsProcess, async () => {
    const taskCode = await open(code);
    run.classes = taskCode.classes;
    const read = (slot: SlotRef): unknown => taskCode.values(slot.capture)[slot.index];
    const input = connectFeeds(run, plan, work.feeds, read);
    switch (plan.output.kind) {
      case "result":
        return writeResult(run, input, plan.output);
      case "shuffle":
        return writeShuffle(run, input, plan.output, read);
      case "discard":
        return discardResult(input);
    }
  });
  if (running.accumulators.size === 0) return { output };
  return {
    output,
    accumulators: encodeValue([...running.accumulators], run.classes).toString("base64"),
  };
}

function describeFailure(error: unknown, code: JobCode | undefined): TaskFailure {
  if (error instanceof LostBlockError) {
    return { kind: "lost-block", key: error.key, message: error.message };
  }
  return {
    kind: "error",
    error: code?.describeError(error) ?? { name: "Error", message: messageOf(error), frames: [] },
    retryable: !(error instanceof KindlingError),
  };
}

function startMetrics(host: TaskHost): (run: TaskRun | undefined) => TaskMetrics {
  const start = performance.now();
  const before = { ...host.stores.requests };
  const coldStart = isCold;
  isCold = false;
  return (run) => ({
    ...emptyMetrics(),
    ...run?.counts,
    durationMs: performance.now() - start,
    spilledBytes: run?.scratch.spilledBytes ?? 0,
    peakMemoryBytes: peakResidentBytes(),
    coldStart,
    requests: {
      reads: host.stores.requests.reads - before.reads,
      writes: host.stores.requests.writes - before.writes,
    },
  });
}
