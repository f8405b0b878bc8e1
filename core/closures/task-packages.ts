import { existsSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { compileFunction } from "node:vm";
import { KindlingError } from "../errors";
import * as taskApi from "../task-api";
import { LIBRARY } from "./foreign-values";
import type { TaskBundle } from "./task-bundle";

const nodeRequire = createRequire(process.execPath);

/** The packages of a bundle. Each is evaluated when it is first needed, and once per worker. */
export class TaskPackages {
  private loaders: Record<string, () => unknown> | undefined;
  private readonly awaited = new Map<string, () => unknown>();

  constructor(private readonly bundle: Pick<TaskBundle, "packages" | "packageCode">) {}

  /** Evaluates those that have top-level await, since they cannot be loaded on demand. */
  async prepare(ids: readonly string[]): Promise<void> {
    for (const id of ids) {
      if (this.bundle.packages[id]?.kind !== "async" || this.awaited.has(id)) continue;
      const exports = await this.loaderOf(id)();
      this.awaited.set(id, () => exports);
    }
  }

  exportsOf(id: string): unknown {
    if (id === LIBRARY) return taskApi;
    if (isBuiltin(id)) return nodeRequire(id);
    if (!Object.hasOwn(this.bundle.packages, id)) {
      throw new KindlingError(
        `A task cannot load "${id}". Check that it is installed, and name it in a plain string, ` +
          `as in import("name"), so that it can be bundled with the job.`,
      );
    }
    const entry = this.bundle.packages[id];
    if (entry.kind !== "on-disk") return (this.awaited.get(id) ?? this.loaderOf(id))();
    if (existsSync(entry.path)) return nodeRequire(entry.path);
    throw new KindlingError(`A task needs ${entry.reason}, so it runs only on the local master.`);
  }

  private loaderOf(id: string): () => unknown {
    if (!this.loaders) {
      const options = { filename: "kindling-packages" };
      const define = compileFunction(this.bundle.packageCode, ["require", "loaders"], options);
      const require = (id: string): unknown => (id === LIBRARY ? taskApi : nodeRequire(id));
      define.call(undefined, Object.assign(require, nodeRequire), (this.loaders = {}));
    }
    return this.loaders[id];
  }
}
