import { readFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { runScript } from "../../core/closures/compiled-script";
import { Constants } from "../../core/closures/constants";
import { fillNamespace, LIBRARY, type View } from "../../core/closures/foreign-values";
import type { Unit } from "../../core/closures/unit";
import { KindlingError } from "../../core/errors";
import { cached } from "./build-cache";
import { type CompiledFile, type ModuleWrapper, type Target, targetOf } from "./compiled-file";
import { ForeignModules } from "./foreign-modules";
import { type Module, ModuleHost } from "./module-host";
import { nameWithin } from "./package-files";

/** Yields what it must wait for. A synchronous `require` can wait for nothing. */
type Evaluation<Result = unknown> = Generator<Promise<unknown>, Result, unknown>;

/**
 * The job's files in the driver, linked by the rules of ES modules and CommonJS. A bundler would
 * merge their scopes, which renames classes and lets a `const` be read before it is set.
 */
export class Program {
  readonly foreign: ForeignModules;
  readonly constants = new Constants();
  /** The newest class that each unit has made. */
  readonly constructors = new Map<Unit, object>();
  readonly namespaces = new WeakSet<object>();
  /** Grows whenever there are new units. */
  revision = 0;
  private readonly modules = new Map<string, Module>();
  private main: Module | undefined;

  /** Files are named relative to `root`. */
  constructor(readonly root: string) {
    this.foreign = new ForeignModules(root);
  }

  get files(): CompiledFile[] {
    return [...this.modules.values()].map(({ file }) => file);
  }

  /** Compiles what a specifier names, or takes it from the cache, and runs nothing. */
  async load(specifier: string, folder: string): Promise<Target> {
    const { root } = this;
    const { target, files } = await cached(["job", root, folder, specifier], async () => {
      const { compile } = await import("./compiler/compile");
      return compile(root, specifier, folder);
    });
    for (const file of files) {
      // In the shell, a file that failed can be mended and imported again.
      const known = this.modules.get(file.path);
      if (!known || (known.state?.failure && !this.main)) this.add(file);
    }
    return target;
  }

  add(file: CompiledFile, makeHost = (module: Module) => new ModuleHost(this, module)): Module {
    const record = { id: file.path, filename: file.path, exports: {} };
    const module: Module = { file, record, namespaces: new Map(), makeHost };
    this.modules.set(file.path, module);
    if (file.units.length > 0) this.revision++;
    return module;
  }

  isMain(module: Module): boolean {
    return module === this.main;
  }

  /** Runs a file as the job. */
  async runMain(path: string): Promise<void> {
    this.main = this.moduleAt(path);
    await this.run(this.main);
  }

  /** Runs a module and what it imports, and gives what its body returned. */
  async run(module: Module): Promise<unknown> {
    return wait(this.evaluate(module, {}));
  }

  async import(importer: CompiledFile, specifier: string): Promise<object> {
    const path = specifier.startsWith("file:") ? fileURLToPath(specifier) : specifier;
    const target =
      targetOf(importer.targets.imported, specifier) ??
      (await this.load(path, dirname(importer.path)));
    await wait(this.evaluateImport(importer, target, [], {}));
    return this.namespaceOf(importer, target);
  }

  /** For a capture, which cannot wait, of a function that imports one of the job's files. */
  importNow(importer: CompiledFile, specifier: string): object {
    const target = importer.targets.imported[specifier];
    finishNow(this.evaluateImport(importer, target, [], undefined), specifier);
    return this.namespaceOf(importer, target);
  }

  namespaceOf(importer: CompiledFile, target: Target): object {
    if (target.kind === "foreign")
      return this.foreign.namespace(target.origin, viewOf(importer, target));
    const module = this.moduleAt(target.path);
    return this.ownNamespace(module, module.file.format === "esm" ? "esm" : importer.interop);
  }

  ownNamespace({ namespaces }: Module, view: View): object {
    if (!namespaces.has(view)) namespaces.set(view, Object.create(null) as object);
    this.namespaces.add(namespaces.get(view) as object);
    return namespaces.get(view) as object;
  }

  private moduleAt(path: string): Module {
    return this.modules.get(path) as Module;
  }

  private requireFor({ file }: Module): unknown {
    const nodeRequire = createRequire(file.path);
    const require = (specifier: string): unknown => {
      const target = targetOf(file.targets.required, specifier);
      if (target?.kind === "foreign") return this.foreign.require(target.origin);
      const isNamed = specifier === LIBRARY || isBuiltin(specifier);
      if (!target && isNamed) return this.foreign.require(specifier);
      const path = target?.path ?? nodeRequire.resolve(specifier);
      const module = this.modules.get(path);
      if (!module) return this.foreign.require(nameWithin(this.root, path));
      finishNow(this.evaluate(module, undefined), specifier);
      return module.file.format === "esm"
        ? this.ownNamespace(module, "esm")
        : module.record.exports;
    };
    return Object.assign(require, nodeRequire, { main: this.main?.record });
  }

  private start(module: Module): ReturnType<ModuleWrapper> {
    const { file, record } = module;
    if (file.format === "json") {
      record.exports = JSON.parse(readFileSync(file.path, "utf8").replace(/^\uFEFF/, ""));
      return undefined;
    }
    const wrapper = runScript(file.driver, file) as ModuleWrapper;
    const [host, require] = [module.makeHost(module), this.requireFor(module)];
    return wrapper.call(
      record.exports,
      host,
      record.exports,
      require,
      record,
      file.path,
      dirname(file.path),
    );
  }

  /** Exports exist before any body runs, so that modules in a cycle can call each other's functions. */
  private link(module: Module): void {
    if (module.body || module.file.format !== "esm") return;
    module.body = this.start(module);
    void module.body?.next();
    for (const { specifier } of module.file.imports) {
      const target = targetOf(module.file.targets.imported, specifier);
      if (target?.kind === "file") this.link(this.moduleAt(target.path));
    }
  }

  /** `run` tells a cycle from another import of a module that is still running. Unset, nothing waits. */
  private *evaluate(module: Module, run: object | undefined): Evaluation {
    const { file, state } = module;
    if (state) {
      if (state.failure) throw state.failure.error;
      if (run && state.run !== run) yield state.done;
      return undefined;
    }
    let settle = (): void => undefined;
    const done = new Promise<void>((resolve, reject) => {
      settle = () => (own.failure ? reject(own.failure.error as Error) : resolve());
    });
    done.catch(() => undefined);
    const own: NonNullable<Module["state"]> = (module.state = { run, done });
    try {
      if (file.format !== "esm") return this.start(module);
      this.link(module);
      for (const { specifier, names, reexportsAll } of file.imports) {
        const target = file.targets.imported[specifier];
        yield* this.evaluateImport(file, target, names, run);
        if (reexportsAll)
          reexport(this.namespaceOf(file, target), this.ownNamespace(module, "esm"));
      }
      if (file.hasTopLevelAwait && !run) yield Promise.resolve();
      const step = module.body?.next();
      return ((step instanceof Promise ? yield step : step) as IteratorResult<void, unknown>).value;
    } catch (error) {
      own.failure = { error };
      throw error;
    } finally {
      if (!run && file.hasTopLevelAwait) module.state = undefined;
      settle();
    }
  }

  private *evaluateImport(
    importer: CompiledFile,
    target: Target,
    names: readonly string[],
    run: object | undefined,
  ): Evaluation<void> {
    if (target.kind === "foreign") {
      if (target.isEsm && run) yield this.foreign.prepare(target.origin);
      const namespace = this.foreign.import(target.origin, viewOf(importer, target), names);
      const missing = target.isEsm ? names.find((name) => !(name in namespace)) : undefined;
      if (missing === undefined || /\.[cm]?tsx?$/.test(importer.path)) return;
      throw new KindlingError(
        `${importer.name} imports \`${missing}\`, which ${target.origin} does not export.`,
      );
    }
    const module = this.moduleAt(target.path);
    yield* this.evaluate(module, run);
    if (module.file.format === "esm") return;
    fillNamespace(this.namespaceOf(importer, target), module.record.exports, importer.interop);
  }
}

function viewOf(importer: CompiledFile, target: Target & { kind: "foreign" }): View {
  return target.isEsm ? "esm" : target.origin === LIBRARY ? "node" : importer.interop;
}

function reexport(from: object, to: object): void {
  for (const name of Object.keys(from)) {
    if (name === "default" || Object.hasOwn(to, name)) continue;
    Object.defineProperty(to, name, {
      get: (): unknown => Reflect.get(from, name),
      enumerable: true,
    });
  }
}

async function wait(evaluation: Evaluation): Promise<unknown> {
  let step = evaluation.next();
  while (!step.done) {
    step = await step.value.then(
      (value) => evaluation.next(value),
      (error) => evaluation.throw(error),
    );
  }
  return step.value;
}

function finishNow(evaluation: Evaluation, specifier: string): void {
  if (evaluation.next().done) return;
  evaluation.return(undefined);
  throw new KindlingError(`"${specifier}" has top-level await. Import it at the top of the file.`);
}
