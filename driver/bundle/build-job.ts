import { realpathSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { describeJobError } from "../../core/closures/compiled-script";
import { KindlingError } from "../../core/errors";
import type { ErrorDescription } from "../../core/task";
import { JobShipping } from "./job-shipping";
import { Program } from "./program";
import type { Shipping } from "./shipping";

export interface BuiltJob {
  readonly shipping: Shipping;
  /** Runs the job in this process, with "kindling" resolving to `library`. */
  run(library: object): Promise<void>;
  describeError(error: unknown): ErrorDescription;
  /**
   * The packages that can only be loaded from this disk, each with the reason: `sharp (a native
   * add-on)`. It covers what was captured since the last call, so a refused job spoils no later one.
   */
  nativeAddons(): Promise<string[]>;
}

/** Compiles a job, or takes it from the cache. Nothing of it runs yet. */
export async function buildJob(path: string): Promise<BuiltJob> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) {
    throw new KindlingError(`There is no job file at ${path}.`);
  }
  const entry = realpathSync.native(path);
  const program = new Program(dirname(entry));
  await program.load(entry, program.root);
  return jobOf(program, () => program.runMain(entry));
}

export function jobOf(program: Program, run: (library: object) => Promise<void>): BuiltJob {
  const shipping = new JobShipping(program);
  return {
    shipping,
    run(library) {
      program.foreign.library = library;
      return run(library);
    },
    describeError: describeJobError,
    nativeAddons: () => shipping.unbundledPackages(),
  };
}
