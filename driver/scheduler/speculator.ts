import type { Attempt, PendingTask, StageRun } from "./stage-run";

/** A task is late when it has taken this many times as long as expected. */
const LATE_FACTOR = 3;
/** Shorter delays are mostly cold starts. */
const LEAST_STRAGGLER_MS = 5000;
const LEAST_HANG_MS = 20_000;
/** No healthy task reads more slowly than this. */
const SLOWEST_BYTES_PER_MS = 2000;
/** Below this size, a task's time says little about its speed. */
const LEAST_TELLING_BYTES = 1024 * 1024;
/** The share of a stage's tasks that may get a duplicate that does not win. */
const WASTE_SHARE = 0.1;

interface Pace {
  readonly durations: number[];
  readonly sizes: number[];
  /** Duplicates started, less those that won. */
  unrewarded: number;
}

/**
 * Picks the tasks that deserve a duplicate. Lambda bills a loser to its end, so both rules are rationed.
 *
 * - A straggler is late by the measure of its stage, once half of that has finished.
 * - A task may be hung if it is late by the measure of the longest task so far. This needs no peers,
 *   and so cannot tell hung from long: a stage tries it on one task at a time.
 */
export class Speculator {
  private readonly paces = new WeakMap<StageRun, Pace>();
  private longestMs = 0;

  started({ task, duplicate }: Attempt): void {
    if (duplicate) this.paceOf(task.run).unrewarded++;
  }

  refused({ task, duplicate }: Attempt): void {
    if (duplicate) this.paceOf(task.run).unrewarded--;
  }

  won({ task, duplicate, startedAt, inputBytes }: Attempt, now: number): void {
    const pace = this.paceOf(task.run);
    pace.durations.push(now - startedAt);
    pace.sizes.push(inputBytes);
    if (duplicate) pace.unrewarded--;
    this.longestMs = Math.max(this.longestMs, now - startedAt);
  }

  /** `attempts` come oldest first. */
  lateTasks(attempts: Iterable<Attempt>, now: number): PendingTask[] {
    const byRun = new Map<StageRun, Attempt[]>();
    for (const attempt of attempts) {
      const { run } = attempt.task;
      if (attempt.stop.signal.aborted || run.tracer.pipelines.sideEffects) continue;
      if (!byRun.get(run)?.push(attempt)) byRun.set(run, [attempt]);
    }
    return [...byRun].flatMap(([run, live]) => this.lateIn(run, live, now).map(({ task }) => task));
  }

  private lateIn(run: StageRun, live: readonly Attempt[], now: number): Attempt[] {
    const { durations, sizes, unrewarded } = this.paceOf(run);
    const alone = live.filter(({ task }) => task.live.length === 1);
    const overdue = alone.filter(({ startedAt }) => now - startedAt > LEAST_STRAGGLER_MS);
    if (overdue.length === 0) return [];

    const allowance = Math.ceil(run.size * WASTE_SHARE) - unrewarded;
    if (allowance > 0 && durations.length >= run.unfinished.size) {
      const usualMs = median(durations);
      const usualBytes = Math.max(median(sizes), LEAST_TELLING_BYTES);
      const stragglers = overdue.filter(
        ({ startedAt, inputBytes }) =>
          now - startedAt > LATE_FACTOR * usualMs * Math.max(1, inputBytes / usualBytes),
      );
      if (stragglers.length > 0) return stragglers.slice(0, allowance);
    }

    if (alone.length < live.length) return [];
    const patienceMs = Math.max(LEAST_HANG_MS, LATE_FACTOR * this.longestMs);
    const hung = overdue.find(
      ({ startedAt, inputBytes }) =>
        now - startedAt > Math.max(patienceMs, inputBytes / SLOWEST_BYTES_PER_MS),
    );
    return hung ? [hung] : [];
  }

  private paceOf(run: StageRun): Pace {
    let pace = this.paces.get(run);
    if (!pace) this.paces.set(run, (pace = { durations: [], sizes: [], unrewarded: 0 }));
    return pace;
  }
}

function median(values: readonly number[]): number {
  return Float64Array.from(values).sort()[values.length >> 1];
}
