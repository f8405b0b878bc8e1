import { portable } from "../closures/recipes";
import { KindlingError } from "../errors";
import { preview } from "../preview";
import type { Rows } from "../rows";

export interface Moments {
  readonly count: number;
  readonly sum: number;
  readonly mean: number;
  /** The sum of squared distances from the mean. */
  readonly spread: number;
  readonly min: number;
  readonly max: number;
}

export const NO_MOMENTS: Moments = {
  count: 0,
  sum: 0,
  mean: 0,
  spread: 0,
  min: Infinity,
  max: -Infinity,
};

/** Chan's formula, which stays accurate when the mean is far larger than the spread. */
export function mergeMoments(a: Moments, b: Moments): Moments {
  if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
  const count = a.count + b.count;
  const sum = a.sum + b.sum;
  const gap = b.mean - a.mean;
  return {
    count,
    sum,
    mean: sum / count,
    spread: a.spread + b.spread + gap * gap * ((a.count * b.count) / count),
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
  };
}

function expectNumber(record: unknown, operator: string): number {
  if (typeof record === "number") return record;
  throw new KindlingError(
    `${operator} needs an RDD of numbers, but found ${preview(record)}. Convert with map(Number) first.`,
  );
}

export const sum = portable("sum", () => async (_index: number, rows: Rows<unknown>) => {
  let total = 0;
  for await (const batch of rows.batches()) {
    for (const record of batch) total += expectNumber(record, "sum");
  }
  return [total];
});

/** Welford's update, record by record, so that the result does not depend on the size of batches. */
export const moments = portable(
  "moments",
  (operator: string, skipNaN: boolean) =>
    async (_index: number, rows: Rows<unknown>): Promise<Moments[]> => {
      let { count, sum, mean, spread, min, max } = NO_MOMENTS;
      for await (const batch of rows.batches()) {
        for (const record of batch) {
          const value = expectNumber(record, operator);
          if (skipNaN && Number.isNaN(value)) continue;
          const gap = value - mean;
          sum += value;
          mean += gap / ++count;
          spread += gap * (value - mean);
          min = Math.min(min, value);
          max = Math.max(max, value);
        }
      }
      return [{ count, sum, mean: count === 0 ? 0 : sum / count, spread, min, max }];
    },
);

/** A bucket holds its lower edge, and the last one its upper edge too. */
export const bucketCounts = portable(
  "bucketCounts",
  (edges: readonly number[]) => async (_index: number, rows: Rows<unknown>) => {
    const counts = new Array<number>(edges.length - 1).fill(0);
    for await (const batch of rows.batches()) {
      for (const record of batch) {
        const value = expectNumber(record, "histogram");
        if (!(value >= edges[0] && value <= edges[counts.length])) continue;
        let low = 0;
        for (let high = counts.length - 1; low < high;) {
          const middle = (low + high + 1) >>> 1;
          if (value >= edges[middle]) low = middle;
          else high = middle - 1;
        }
        counts[low]++;
      }
    }
    return [counts];
  },
);
