// Checks of what users pass, for those whom the compiler does not stop.
import { KindlingError } from "../../core/errors";
import { preview } from "../../core/preview";
import type { Call } from "./session";

export function refuse(call: Call, needed: string, got: unknown): never {
  throw new KindlingError(`${call.origin.operator} needs ${needed}, but got ${preview(got)}.`);
}

export function checkFunction<Fn>(call: Call, fn: Fn): Fn {
  return typeof fn === "function" ? fn : refuse(call, "a function", fn);
}

export function checkWhole(call: Call, what: string, value: number, least: number): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  return refuse(call, `${what} to be a whole number of at least ${least}`, value);
}

/** Catches arguments in the wrong order, such as `sample(0.1)` and `sortBy(f, 4)`. */
export function checkBoolean(call: Call, what: string, value: boolean): boolean {
  return typeof value === "boolean" ? value : refuse(call, `${what} to be true or false`, value);
}

/** With no seed, one is drawn now, so that a recomputed partition draws the same sample. */
export function checkSeed(call: Call, seed: number | undefined): number {
  if (seed === undefined) return Math.floor(Math.random() * 2 ** 53);
  return Number.isFinite(seed) ? seed : refuse(call, "the seed to be a number", seed);
}

export function checkCommand(
  call: Call,
  command: string | readonly string[],
): string | readonly string[] {
  const words = [command].flat();
  if (words[0] && words.every((word) => typeof word === "string")) return command;
  return refuse(call, "a shell command, or an array of a program and its arguments", command);
}
