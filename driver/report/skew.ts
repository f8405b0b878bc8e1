import type { Skew } from "./report-format";

export interface PartitionLoad {
  readonly partition: number;
  readonly bytesRead: number;
  readonly durationMs: number;
}

const TIMES_THE_MEDIAN = 4;

/** A smaller lead over the median is not worth anyone's attention, whatever the ratio. */
const LEAST_LEAD = { bytesRead: 1024 * 1024, durationMs: 3000 };

/** Uneven data comes first, since it is the usual cause of uneven time. */
export function findSkew(loads: readonly PartitionLoad[]): Skew | undefined {
  if (loads.length < 2) return undefined;
  return skewBy("bytesRead", loads) ?? skewBy("durationMs", loads);
}

function skewBy(measure: Skew["measure"], loads: readonly PartitionLoad[]): Skew | undefined {
  const sorted = loads.toSorted((a, b) => b[measure] - a[measure]);
  const { partition, [measure]: largest } = sorted[0];
  const median = sorted[Math.floor(sorted.length / 2)][measure];
  const standsOut = largest >= TIMES_THE_MEDIAN * median && largest - median >= LEAST_LEAD[measure];
  return standsOut ? { measure, partition, largest, median } : undefined;
}
