import type { Settings } from "../../driver/app/settings";
import { emptyMetrics } from "../../core/task";
import { createReporter } from "../../driver/report/reporter";
import type { EventBody, StageSummary } from "../../driver/scheduler/events";

export function stage(
  id: number,
  numTasks: number,
  more: Partial<StageSummary> = {},
): StageSummary {
  const origin = { operator: "map", callSite: `job.ts:${id + 1}` };
  const node = { ...origin, id, rddId: id, persisted: false, parents: more.parents ?? [] };
  return { ...origin, id, kind: "map", numTasks, parents: [], nodes: [node], ...more };
}

export const metrics = (more = {}) => ({
  ...emptyMetrics(),
  durationMs: 1000,
  ...more,
});

/** A real reporter, fed by hand with the events that a scheduler would send. Functions have 1 GB. */
export async function scriptedRun(settings: Partial<Settings> = {}, terminal = {}) {
  const output = { stdout: "", stderr: "", both: "" };
  const streamOf = (name: "stdout" | "stderr") => ({
    ...terminal,
    write(text: string) {
      output[name] += text;
      output.both += text;
    },
  });
  const [stdout, stderr] = [streamOf("stdout"), streamOf("stderr")];
  const driverRequests = { reads: 0, writes: 0 };
  const reporter = await createReporter({
    appId: "app",
    memoryMb: 1024,
    stdout,
    stderr,
    driverRequests: () => driverRequests,
    settings: {
      appName: "scripted",
      master: { kind: "aws" },
      stack: "kindling",
      env: [],
      maxAttempts: 4,
      speculation: true,
      maxResultMb: 1024,
      keep: false,
      showCost: false,
      reports: [],
      ui: false,
      quiet: false,
      ...settings,
    },
  });

  let jobId = -1;
  const emit = (event: EventBody) => reporter.onEvent({ time: performance.now(), ...event });
  const run = {
    reporter,
    output,
    stdout,
    stderr,
    driverRequests,
    emit,
    startJob(stages: StageSummary[], more = {}) {
      const origin = { operator: "count", callSite: "job.ts:99" };
      emit({ kind: "job-started", jobId: ++jobId, stages, ...origin, ...more });
    },
    endJob: (more = {}) => emit({ kind: "job-ended", jobId, status: "succeeded", ...more }),
    startStage: (stageId: number, tasks: number, more = {}) =>
      emit({ kind: "stage-started", jobId, stageId, tasks, ...more }),
    endStage: (stageId: number, succeeded = true) =>
      emit({ kind: "stage-ended", jobId, stageId, succeeded }),
    /** Returns the function that ends the attempt. */
    startTask(stageId: number, partition: number, attempt = 0, duplicate = false) {
      const id = { jobId, stageId, partition, attempt };
      emit({ kind: "task-started", ...id, duplicate });
      return (ending: object = { metrics: metrics() }) =>
        emit({ kind: "task-ended", ...id, status: "won", ...ending });
    },
    /** A whole stage, with a winning task for each set of metrics. */
    runStage(stageId: number, tasks: object[]) {
      run.startStage(stageId, tasks.length);
      tasks.forEach((task, partition) =>
        run.startTask(stageId, partition)({ metrics: metrics(task) }),
      );
      run.endStage(stageId);
    },
  };
  return run;
}
