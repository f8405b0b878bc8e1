import * as sampling from "../../../core/operators/sampling";
import { checkBoolean, checkSeed, refuse } from "../arguments";
import type { Step } from "../lineage/step";
import { perPartition } from "../lineage/steps";
import type { Call } from "../session";

/** A fraction for each key. An object serves for keys that are strings or numbers. */
export type Fractions<K> = ReadonlyMap<K, number> | Readonly<Record<string, number>>;

export function sample(
  call: Call,
  parent: Step,
  withReplacement: boolean,
  fraction: number,
  seed: number | undefined,
): Step {
  checkFraction(call, withReplacement, fraction);
  const fn = sampling.sample(withReplacement, fraction, checkSeed(call, seed));
  return perPartition(call, parent, fn, true);
}

export function sampleByKey<K>(
  call: Call,
  parent: Step,
  withReplacement: boolean,
  fractions: Fractions<K>,
  seed: number | undefined,
): Step {
  if (typeof fractions !== "object" || fractions === null) {
    refuse(call, "a Map or an object of fractions", fractions);
  }
  const byName = !(Symbol.iterator in fractions);
  const entries: [unknown, number][] =
    Symbol.iterator in fractions ? [...fractions] : Object.entries(fractions);
  for (const [, fraction] of entries) checkFraction(call, withReplacement, fraction);
  const fn = sampling.sampleByKey(withReplacement, entries, byName, checkSeed(call, seed));
  return perPartition(call, parent, fn, true);
}

/** A function for each part, which keeps that part's records of a partition. */
export function splitters(
  call: Call,
  weights: readonly number[],
  seed: number | undefined,
): unknown[] {
  const usable = Array.isArray(weights) && weights.every((w) => Number.isFinite(w) && w >= 0);
  const edges = [0];
  if (usable) for (const weight of weights) edges.push(edges[edges.length - 1] + weight);
  const total = edges[edges.length - 1];
  if (total === 0) refuse(call, "an array of weights that are not negative, nor all 0", weights);
  const shared = checkSeed(call, seed);
  return weights.map((_, i) => sampling.sampleSpan(edges[i] / total, edges[i + 1] / total, shared));
}

function checkFraction(call: Call, withReplacement: boolean, fraction: number): void {
  const unbounded = checkBoolean(call, "withReplacement", withReplacement);
  if (Number.isFinite(fraction) && fraction >= 0 && (unbounded || fraction <= 1)) return;
  refuse(call, unbounded ? "a fraction of at least 0" : "a fraction from 0 to 1", fraction);
}
