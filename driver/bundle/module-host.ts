import { createRequire } from "node:module";
import { dirname, isAbsolute } from "node:path";
import { pathToFileURL } from "node:url";
import type { View } from "../../core/closures/foreign-values";
import { type Reader, Tagger } from "../../core/closures/tags";
import type { CompiledFile, ModuleWrapper } from "./compiled-file";
import type { Program } from "./program";

/** One of the job's files in the driver. */
export interface Module {
  readonly file: CompiledFile;
  /** What the file knows as `module`. */
  readonly record: { exports: unknown };
  readonly namespaces: Map<View, object>;
  readonly makeHost: (module: Module) => ModuleHost;
  /** Set once an ES module is linked. */
  body?: ReturnType<ModuleWrapper>;
  /** Set once it starts to run. */
  state?: {
    readonly run: object | undefined;
    readonly done: Promise<void>;
    failure?: { readonly error: unknown };
  };
}

/** What a file's driver script calls, as `__kindling`. */
export class ModuleHost extends Tagger {
  readonly meta: object;

  constructor(
    protected readonly program: Program,
    private readonly module: Module,
  ) {
    const { units, path } = module.file;
    super(units, (constructor, unit) => program.constructors.set(unit, constructor));
    const url = pathToFileURL(path).href;
    const resolve = (specifier: string): string => {
      if (/^[./]/.test(specifier)) return new URL(specifier, url).href;
      const found = createRequire(path).resolve(specifier);
      return isAbsolute(found) ? pathToFileURL(found).href : found;
    };
    this.meta = {
      url,
      filename: path,
      dirname: dirname(path),
      main: program.isMain(module),
      resolve,
    };
  }

  /** Defines the module's exports, and gives the namespace of each of its imports. */
  link(exports: [name: string, get: () => unknown][]): object[] {
    const { file } = this.module;
    const namespace = this.program.ownNamespace(this.module, "esm");
    for (const [name, get] of exports.sort(([a], [b]) => (a < b ? -1 : 1))) {
      Object.defineProperty(namespace, name, { get, enumerable: true });
    }
    Reflect.defineProperty(namespace, "__esModule", { value: true });
    return file.imports.map(({ specifier }) =>
      this.program.namespaceOf(file, file.targets.imported[specifier]),
    );
  }

  constants(index: number, values: readonly unknown[], read: Reader): void {
    this.program.constants.add(this.units[index], values, read);
  }

  async import(specifier: unknown): Promise<object> {
    await Promise.resolve();
    return this.program.import(this.module.file, String(specifier));
  }

  importNow(specifier: string): object {
    return this.program.importNow(this.module.file, specifier);
  }

  prototypeAbove(home: object): object | null {
    return Reflect.getPrototypeOf(home);
  }
}
