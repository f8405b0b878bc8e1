import type { AttemptRecord } from "../report-format";
import { formatBytes, formatCount, formatDuration } from "../units";

/** In drawing order, so that the rare ones stay visible among thousands. Each has a CSS colour. */
export const MARK_KINDS = {
  finished: "finished",
  running: "running",
  discarded: "lost or cancelled",
  duplicate: "duplicate",
  retry: "retry",
  failed: "failed",
};

export type MarkKind = keyof typeof MARK_KINDS;

export interface Mark {
  readonly attempt: AttemptRecord;
  readonly kind: MarkKind;
  readonly start: number;
  readonly end: number;
  readonly lane: number;
}

function kindOf({ status, duplicate, retry }: AttemptRecord): MarkKind {
  if (status === "failed") return "failed";
  if (duplicate) return "duplicate";
  if (retry) return "retry";
  return status === "won" ? "finished" : status === "running" ? "running" : "discarded";
}

/** Gives each attempt the first lane that is free, so there are as many lanes as ever ran at once. */
export function marksOf(
  attempts: readonly AttemptRecord[],
  now: number,
): { marks: Mark[]; lanes: number } {
  const busyUntil: number[] = [];
  const marks = attempts.map((attempt) => {
    const { startMs: start, endMs: end = now } = attempt;
    let lane = 0;
    while (lane < busyUntil.length && busyUntil[lane] > start) lane++;
    busyUntil[lane] = end;
    return { attempt, kind: kindOf(attempt), start, end, lane };
  });
  return { marks, lanes: busyUntil.length };
}

export function describeMark({ attempt, start, end }: Mark): string[] {
  const { stageId, partition, status, duplicate, retry, metrics, billing, error } = attempt;
  const traits = [duplicate && "duplicate", retry && "retry", metrics?.coldStart && "cold start"];
  const sizes = Object.entries({
    input: metrics?.inputBytes,
    "shuffle read": metrics?.shuffleReadBytes,
    "shuffle write": metrics?.shuffleWriteBytes,
    spilled: metrics?.spilledBytes,
    "peak memory": metrics?.peakMemoryBytes,
  });
  return [
    `Stage ${stageId}, partition ${partition}, attempt ${attempt.attempt}`,
    [`${status} after ${formatDuration(end - start)}`, ...traits.filter(Boolean)].join(", "),
    ...sizes.flatMap(([name, bytes]) => (bytes ? [`${name} ${formatBytes(bytes)}`] : [])),
    ...(billing ? [`billed ${formatCount(billing.billedMs)} ms`] : []),
    ...(error ? [error.slice(0, 300)] : []),
  ];
}
