import type { ClassRegistry } from "../codec/class-registry";
import type { ErrorDescription } from "../task";

/** A job's loaded bundle. A warm worker keeps it. */
export interface JobCode {
  /** Gives one task its own copy of what was captured. `captures` is keyed by payload id. */
  open(captures: ReadonlyMap<string, Buffer>, classes: Buffer | undefined): Promise<TaskCode>;
  describeError(error: unknown): ErrorDescription;
}

export interface TaskCode {
  /** The values of a capture, in the order given to `Shipping.capture`. */
  values(captureId: string): readonly unknown[];
  readonly classes: ClassRegistry;
}

/** The inline master has no bundle. */
export type CodeLoader = (bundle: Buffer | undefined) => Promise<JobCode>;
