import type { ClassRegistry } from "../../core/codec/class-registry";
import type { Origin, Payload } from "../../core/plan";

/** Carries the job's functions and classes from the driver to tasks. */
export interface Shipping {
  /**
   * Copies the values, and all that they capture, as they are now. Variables and objects that they
   * share stay shared. Throws, naming the variable, path, file and line, if something cannot travel.
   */
  capture(values: readonly { readonly value: unknown; readonly origin: Origin }[]): Payload;
  /** For records that the driver encodes or decodes. */
  readonly classes: ClassRegistry;
  /** What a job that starts now must send: the task bundle, and the classes met so far. */
  jobCode(): Promise<{ readonly bundle?: Payload; readonly classes?: Payload }>;
  /** The job's classes of that name, for reading object files. */
  classesNamed(name: string): readonly (abstract new (...args: never[]) => unknown)[];
  /** The place in the user's source that is calling the engine now, such as `job.ts:12`. */
  callSite(): string;
}
