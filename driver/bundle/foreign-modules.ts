import { createRequire } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import {
  fillNamespace,
  ForeignValues,
  isPackage,
  LIBRARY,
  type View,
} from "../../core/closures/foreign-values";
import { nativeImport } from "../native-import";
import { isInNodeModules, nameWithin } from "./package-files";

const nodeRequire = createRequire(process.execPath);

/** Packages and built-ins in the driver. Node loads them from where they are installed, as ever. */
export class ForeignModules {
  readonly values: ForeignValues;
  /** What "kindling" is. */
  library: object = {};
  private readonly exports = new Map<string, unknown>();
  private readonly namespaces = new Map<string, object>();
  private readonly filled = new WeakSet<object>();

  constructor(private readonly root: string) {
    this.values = new ForeignValues((path) =>
      isInNodeModules(path) ? nameWithin(root, path) : undefined,
    );
  }

  /** Loads an ES module, which may have top-level await, so that `require` finds it ready. */
  async prepare(origin: string): Promise<void> {
    if (this.exports.has(origin)) return;
    this.exports.set(origin, await nativeImport(pathToFileURL(resolve(this.root, origin)).href));
  }

  require(origin: string): unknown {
    if (!this.exports.has(origin)) {
      const id = isPackage(origin) ? resolve(this.root, origin) : origin;
      this.exports.set(origin, origin === LIBRARY ? this.library : nodeRequire(id));
    }
    const exports = this.exports.get(origin);
    this.values.add(exports, origin, "raw");
    return exports;
  }

  /** Empty until the module is imported. */
  namespace(origin: string, view: View): object {
    const key = `${view} ${origin}`;
    if (!this.namespaces.has(key)) this.namespaces.set(key, Object.create(null) as object);
    return this.namespaces.get(key) as object;
  }

  import(origin: string, view: View, names: readonly string[]): object {
    const namespace = this.namespace(origin, view);
    if (!this.filled.has(namespace)) fillNamespace(namespace, this.require(origin), view);
    this.filled.add(namespace);
    this.values.add(namespace, origin, view);
    for (const name of names) {
      const value: unknown = Reflect.get(namespace, name);
      // A task is given the job's arguments, and not those of its worker.
      if (value !== process.argv) this.values.add(value, origin, view, name);
    }
    return namespace;
  }
}
