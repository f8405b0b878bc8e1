import { KindlingError } from "./errors";
import { preview } from "./preview";

export function expectPair(record: unknown, operator: string): [unknown, unknown] {
  if (Array.isArray(record) && record.length === 2) return record as [unknown, unknown];
  throw notAPair(record, operator);
}

export function notAPair(record: unknown, operator: string): KindlingError {
  return new KindlingError(
    `${operator} needs [key, value] pairs, but got ${preview(record)}. ` +
      `Make pairs first, with keyBy(f) or map((x) => [key, value]).`,
  );
}

/** Passes on what a synchronous operator's function returned, unless it is a promise. */
export function rejectPromise<Value>(value: Value, operator: string): Value {
  if (
    typeof value === "object" &&
    value !== null &&
    typeof (value as { then?: unknown }).then === "function"
  ) {
    throw promiseReturned(value, operator);
  }
  return value;
}

export function promiseReturned(promise: unknown, operator: string): KindlingError {
  // Nobody will await it, and an unhandled rejection would hide this error.
  Promise.resolve(promise).catch(() => undefined);
  return new KindlingError(
    `The function given to ${operator} returned a promise, which it does not await. ` +
      `Do asynchronous work in mapAsync(f, { concurrency }), which keeps order.`,
  );
}
