import type { Script } from "../../core/closures/compiled-script";
import type { TaskFile } from "../../core/closures/task-bundle";

/** What a specifier names. */
export type Target =
  /** One of the job's own files, whose functions are lifted. */
  | { readonly kind: "file"; readonly path: string }
  /** "kindling", a `node:` module, or a package's entry relative to the job's folder. */
  | { readonly kind: "foreign"; readonly origin: string; readonly isEsm: boolean };

/** By specifier. A package may have different entries for the two ways of loading it. */
export interface Targets {
  readonly imported: Record<string, Target>;
  readonly required: Record<string, Target>;
}

/** An `import` or `export … from` statement. */
export interface StaticImport {
  readonly specifier: string;
  readonly names: readonly string[];
  readonly reexportsAll: boolean;
}

/** One of the job's files, ready for the driver and for tasks. Plain JSON, so that it can be cached. */
export interface CompiledFile extends TaskFile {
  readonly path: string;
  readonly format: "esm" | "commonjs" | "json";
  readonly hasTopLevelAwait: boolean;
  /** How it sees CommonJS modules that it imports. */
  readonly interop: "node" | "babel";
  readonly imports: readonly StaticImport[];
  readonly targets: Targets;
  /** Evaluates to a `ModuleWrapper`, with every function tagged. */
  readonly driver: Script;
}

/** A CommonJS file runs at once. An ES module gives a generator that pauses once it is linked. */
export type ModuleWrapper = (
  host: object,
  exports: unknown,
  require: unknown,
  module: object,
  filename: string,
  dirname: string,
) => Generator<void, unknown> | AsyncGenerator<void, unknown> | undefined;

/** Files, and what some specifier named. */
export interface Compilation {
  readonly target: Target;
  readonly files: readonly CompiledFile[];
}

export function targetOf(targets: Record<string, Target>, specifier: string): Target | undefined {
  return Object.hasOwn(targets, specifier) ? targets[specifier] : undefined;
}
