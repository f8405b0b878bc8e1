import { KindlingError } from "../../../core/errors";
import { estimateDistinct, sketch } from "../../../core/operators/distinct-count";
import * as statistics from "../../../core/operators/statistics";
import { checkWhole, refuse } from "../arguments";
import type { Step } from "../lineage/step";
import { perPartition } from "../lineage/steps";
import type { Call } from "../session";
import { mergeInDriver } from "./reductions";

/** Figures of an RDD of numbers. */
export interface Stats {
  readonly count: number;
  readonly sum: number;
  readonly mean: number;
  readonly min: number;
  readonly max: number;
  /** Of the population: the squared distances are divided by `count`. */
  readonly variance: number;
  readonly stdev: number;
  /** The squared distances are divided by `count - 1`. */
  readonly sampleVariance: number;
  readonly sampleStdev: number;
}

/** There is one more edge than there are counts. */
export type Histogram = [edges: number[], counts: number[]];

export async function sum(call: Call, step: Step): Promise<number> {
  const sums = perPartition(call, step, statistics.sum());
  return (await mergeInDriver(call, sums, (a, b) => a + b, [0]))[0];
}

export async function stats(call: Call, step: Step, skipNaN = false): Promise<Stats> {
  const partials = perPartition(call, step, statistics.moments(call.origin.operator, skipNaN));
  const [{ spread, ...figures }] = await mergeInDriver(call, partials, statistics.mergeMoments, [
    statistics.NO_MOMENTS,
  ]);
  const variance = spread / figures.count;
  const sampleVariance = figures.count > 1 ? spread / (figures.count - 1) : NaN;
  return {
    ...figures,
    variance,
    stdev: Math.sqrt(variance),
    sampleVariance,
    sampleStdev: Math.sqrt(sampleVariance),
  };
}

export async function histogram(
  call: Call,
  step: Step,
  buckets: number | readonly number[],
): Promise<Histogram> {
  const edges =
    typeof buckets === "number" ? await evenEdges(call, step, buckets) : checkEdges(call, buckets);
  const [counts] = await mergeInDriver(
    call,
    perPartition(call, step, statistics.bucketCounts(edges)),
    (a, b) => a.map((count, bucket) => count + b[bucket]),
    [edges.slice(1).fill(0)],
  );
  return [edges, counts];
}

function checkEdges(call: Call, edges: readonly number[]): number[] {
  const ascends = (edge: number, index: number): boolean =>
    typeof edge === "number" && (index === 0 || edge > edges[index - 1]);
  if (Array.isArray(edges) && edges.length >= 2 && edges.every(ascends)) return [...edges];
  return refuse(call, "a number of buckets, or two or more ascending edges", edges);
}

async function evenEdges(call: Call, step: Step, buckets: number): Promise<number[]> {
  checkWhole(call, "the number of buckets", buckets, 1);
  const { count, min, max } = await stats(call, step, true);
  if (!Number.isFinite(max - min)) {
    throw new KindlingError(
      `histogram cannot choose buckets for ${count === 0 ? "an empty RDD" : "infinite values"}. ` +
        "Pass the edges of the buckets instead.",
    );
  }
  if (min === max) return [min, max];
  const width = (max - min) / buckets;
  return [...Array.from({ length: buckets }, (_, bucket) => min + bucket * width), max];
}

export async function countApproxDistinct(
  call: Call,
  step: Step,
  relativeSD: number,
): Promise<number> {
  if (!(relativeSD >= 0.0005 && relativeSD < 1)) {
    refuse(call, "a relative error from 0.0005 to under 1", relativeSD);
  }
  const precision = Math.max(4, Math.ceil(2 * Math.log2(1.054 / relativeSD)));
  const [registers] = await mergeInDriver<Uint8Array>(
    call,
    perPartition(call, step, sketch(precision)),
    (a, b) => a.map((rank, register) => Math.max(rank, b[register])),
  );
  return registers ? estimateDistinct(registers) : 0;
}
