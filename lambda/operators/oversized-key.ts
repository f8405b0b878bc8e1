import { KindlingError } from "../../core/errors";
import type { Origin } from "../../core/plan";
import { preview } from "../../core/preview";
import { nameOf } from "../input";
import { MB } from "../memory/memory-plan";
import type { TaskRun } from "../task-run";

/** Throws if what one key holds, which no spill can split, is more than a worker can give it. */
export function checkKeyFits(run: TaskRun, key: unknown, bytes: number, origin: Origin): void {
  if (bytes <= run.memory.groupBytes) return;
  throw new KindlingError(
    `The values of the key ${preview(key)} in ${nameOf(origin)} need more than ` +
      `${Math.round(run.memory.groupBytes / MB)} MB, the most that one key may hold with --memory ` +
      `${run.host.memoryMb}. Reduce them as they come with reduceByKey or aggregateByKey, use join ` +
      `in place of cogroup, filter that key out, or raise --memory.`,
  );
}
