import { KindlingError } from "../core/errors";
import type { StageOutput, TaskOutput } from "../core/task";
import { type Input, recordsOf } from "./input";
import { MB } from "./memory/memory-plan";
import { Scatter } from "./spill/scatter";
import type { TaskRun } from "./task-run";

const MAX_INLINE_BYTES = 512 * 1024;

/** Encodes a result task's records for the driver. They are not compressed, so that size limits mean the same everywhere. */
export async function writeResult(
  run: TaskRun,
  input: Input,
  { lazy, maxBytes = Infinity }: Extract<StageOutput, { kind: "result" }>,
): Promise<TaskOutput> {
  const scatter = new Scatter(run, 1);
  const { spool } = scatter;
  for await (const batch of recordsOf(input, lazy)) {
    scatter.addRecords(batch);
    if (spool.bytes > maxBytes) {
      throw new KindlingError(
        `The result is larger than the limit of ${Math.round(maxBytes / MB)} MB. Stream it with ` +
          `toLocalIterator(), write it with a sink such as saveAsTextFile, or raise --max-result-size.`,
      );
    }
  }
  scatter.flush();
  run.counts.outputRecords = scatter.count;
  if (spool.bytes <= MAX_INLINE_BYTES) {
    return {
      kind: "result",
      records: { kind: "inline", base64: spool.toBuffer().toString("base64") },
    };
  }
  const key = run.task.outputKey;
  await spool.upload(run.store, key);
  return { kind: "result", records: { kind: "stored", key, bytes: spool.bytes } };
}

/** A cached partition is stored whole before its first batch comes, so one batch is enough. */
export async function discardResult(input: Input): Promise<TaskOutput> {
  const batches = input.batches(false)[Symbol.asyncIterator]();
  await batches.next();
  await batches.return?.();
  return { kind: "result", records: { kind: "inline", base64: "" } };
}
