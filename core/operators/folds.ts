import { portable } from "../closures/recipes";
import type { ClassRegistry } from "../codec/class-registry";
import { copyValue } from "../codec/copy";
import { rejectPromise } from "../misuse";
import type { Rows } from "../rows";
import { batchwise } from "./batchwise";

/** Makes deep copies of a zero value, so that a fold may change its own. */
export function copierOf<Zero>(zero: Zero): () => Zero {
  if (typeof zero !== "object" || zero === null) return () => zero;
  // A copy stays in this process, so any name for a prototype will do.
  const prototypes: object[] = [];
  const classes: ClassRegistry = {
    referenceTo(prototype) {
      if (!prototypes.includes(prototype)) prototypes.push(prototype);
      return String(prototypes.indexOf(prototype));
    },
    prototypeFor: (reference) => prototypes[Number(reference)] as object,
  };
  const model = copyValue(zero, classes);
  return (shallowCopierOf(model) as (() => Zero) | undefined) ?? (() => copyValue(model, classes));
}

/** Most zero values are flat, and a job may need millions of copies, so these skip the codec. */
function shallowCopierOf(zero: object): (() => object) | undefined {
  const prototype: unknown = Object.getPrototypeOf(zero);
  if (Object.values(zero).some((field) => typeof field === "object" && field !== null)) return;
  if (prototype === Object.prototype) return () => ({ ...zero });
  const fields = Object.keys(zero).length;
  if (prototype === Array.prototype && Array.isArray(zero) && fields === zero.length) {
    return () => zero.slice();
  }
  if (prototype === Set.prototype && zero instanceof Set && fields + zero.size === 0) {
    return () => new Set();
  }
  return undefined;
}

/** Gives the partition's one result, or nothing if it is empty. */
export const reduce = portable(
  "reduce",
  <T>(f: (a: T, b: T) => T, operator: string) =>
    async (_index: number, rows: Rows<T>) => {
      let started = false;
      let result: T | undefined;
      for await (const batch of rows.batches()) {
        for (const record of batch) {
          result = started ? f(result as T, record) : record;
          started = true;
          rejectPromise(result, operator);
        }
      }
      return started ? [result] : [];
    },
);

export const aggregate = portable(
  "aggregate",
  <T, U>(zero: U, add: (result: U, record: T) => U, operator: string) =>
    async (_index: number, rows: Rows<T>) => {
      let result = copierOf(zero)();
      for await (const batch of rows.batches()) {
        for (const record of batch) {
          result = add(result, record);
          rejectPromise(result, operator);
        }
      }
      return [result];
    },
);

/** The `create` of an aggregator that starts each key from its own copy of `zero`. */
export const startFrom = portable("startFrom", <V, U>(zero: U, add: (result: U, value: V) => U) => {
  const copyZero = copierOf(zero);
  return (value: V) => add(copyZero(), value);
});

/** Keys partial results by their branch of a tree. Neighbours share one, which keeps their order. */
export const keyByBranch = portable(
  "keyByBranch",
  (fanIn: number) => (index: number, rows: Rows<unknown>) =>
    batchwise(rows, (batch) => batch.map((partial) => [Math.floor(index / fanIn), partial])),
);
