import type { Script, ScriptSource } from "./compiled-script";
import type { Unit } from "./unit";

/** One of the job's files without its top-level statements. */
export interface TaskFile extends ScriptSource {
  readonly units: readonly Unit[];
  /** For each unit, a `Factory` that takes its file's host first. Null if no task needs it. */
  readonly factories: readonly (Script | null)[];
}

/** How a worker gets a package. */
export type PackageEntry =
  /** An "async" one has top-level await. */
  | { readonly kind: "bundled" | "async"; readonly isEsm: boolean }
  /** It cannot be bundled, so only a worker that shares the driver's disk has it. */
  | {
      readonly kind: "on-disk";
      readonly isEsm: boolean;
      readonly path: string;
      readonly reason: string;
    };

/** All the code that tasks need. It travels as JSON. */
export interface TaskBundle {
  readonly files: readonly TaskFile[];
  readonly packages: Readonly<Record<string, PackageEntry>>;
  /** The body of a function of `require` and `loaders`, which gives `loaders` a function for each id. */
  readonly packageCode: string;
}
