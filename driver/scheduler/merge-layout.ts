import { gbSeconds, lambdaCost, requestCost } from "../../core/prices";

/**
 * A merge stage is a grid. Task (slice, group) reads one range from each map of its slice, and
 * writes the reduce partitions of its group. A reducer then reads one range per slice, in order.
 */
export interface MergeLayout {
  /** Maps per slice. */
  readonly sliceSize: number;
  readonly slices: number;
  /** Reduce partitions per group. */
  readonly groupSize: number;
  readonly groups: number;
}

/**
 * How many maps' worth of bytes a merge task holds. Larger tasks make fewer requests, so they grow
 * once there are enough of them to fill an account's usual quota.
 */
const LEAST_MAPS_PER_TASK = 4;
const MOST_MAPS_PER_TASK = 8;
const USUAL_QUOTA = 1000;

// The layout is fixed before any map runs, so the extra function time is priced for a typical map.
const MAP_OUTPUT_MB = 64;
const FUNCTION_MEMORY_MB = 1769;
const FUNCTION_MB_PER_SECOND = 78;

/** One more stage is one more wait for a slowest task, which is not worth less than this. */
const LEAST_SAVING_USD = 0.01;

/** The merge stage for a shuffle, if one pays. `mergeAbove` replaces the prices by a count of segments. */
export function chooseMerge(
  maps: number,
  reducers: number,
  mergeAbove?: number,
): MergeLayout | undefined {
  if (maps < 2 || reducers < 2) return undefined;
  const layout = leastReads(maps, reducers);
  const pays =
    mergeAbove === undefined
      ? saving(maps, reducers, layout) >= LEAST_SAVING_USD
      : maps * reducers > mergeAbove;
  return pays ? layout : undefined;
}

/** For a given number of tasks, `maps × groups + reducers × slices` is least when its terms are equal. */
function leastReads(maps: number, reducers: number): MergeLayout {
  const filling = Math.floor(maps / USUAL_QUOTA);
  const mapsPerTask = Math.min(MOST_MAPS_PER_TASK, Math.max(LEAST_MAPS_PER_TASK, filling));
  const tasks = Math.ceil(maps / mapsPerTask);
  const wantedGroups = Math.min(tasks, Math.sqrt((tasks * reducers) / maps));
  const groupSize = Math.max(2, Math.ceil(reducers / wantedGroups));
  const groups = Math.ceil(reducers / groupSize);
  const sliceSize = Math.min(maps, groups * mapsPerTask);
  return { sliceSize, slices: Math.ceil(maps / sliceSize), groupSize, groups };
}

function saving(maps: number, reducers: number, { slices, groups }: MergeLayout): number {
  const tasks = slices * groups;
  const downAndUpMs = (2 * maps * MAP_OUTPUT_MB * 1000) / FUNCTION_MB_PER_SECOND;
  const merged =
    requestCost({ reads: maps * groups + reducers * slices, writes: tasks }) +
    lambdaCost(gbSeconds(downAndUpMs, FUNCTION_MEMORY_MB), tasks);
  return requestCost({ reads: maps * reducers, writes: 0 }) - merged;
}
