import { DEFAULT_MEMORY_MB, passedVariables } from "../../app/resolve-settings";
import type { Settings } from "../../app/settings";
import { WorkerProcess, type WorkerShape } from "./worker-process";

/** More than this would slow the bundling that they are meant to overlap. */
const MAX_SPARES = 4;

let spares: WorkerProcess[] = [];

/** Tasks see what they would on Lambda, and nothing of the driver's but where to find programs. */
export function workerShape(settings: Settings): WorkerShape {
  const { PATH, TMPDIR, SystemRoot } = process.env;
  return {
    memoryMb: settings.memoryMb ?? DEFAULT_MEMORY_MB,
    env: {
      ...{ PATH, TMPDIR, SystemRoot },
      TZ: "UTC",
      LANG: "en_US.UTF-8",
      AWS_EC2_METADATA_DISABLED: "true",
      ...passedVariables(settings),
    },
  };
}

/** Starts workers while the job is still being bundled, on the guess that it will keep these settings. */
export function startSpareWorkers(settings: Settings): void {
  if (settings.master.kind !== "local") return;
  const count = Math.min(settings.master.workers, settings.concurrency ?? Infinity, MAX_SPARES);
  spares = Array.from({ length: count }, () => new WorkerProcess(workerShape(settings)));
  process.once("exit", () => takeSpareWorkers());
}

/** Hands over the spares that have this shape, and ends the rest. */
export function takeSpareWorkers(shape?: WorkerShape): WorkerProcess[] {
  const all = spares.splice(0);
  if (JSON.stringify(all[0]?.shape) === JSON.stringify(shape)) return all.filter((w) => w.usable);
  for (const worker of all) worker.kill();
  return [];
}
