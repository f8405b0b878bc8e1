import { createRequire, isBuiltin } from "node:module";
import { types } from "node:util";
import { portableClasses } from "./recipes";

/** Origins that are no package. */
export const GLOBALS = "(globals)";
export const ENGINE_CLASSES = "(engine)";
export const LIBRARY = "kindling";

/**
 * How a module's exports are seen: as `require` gives them, or as an import's namespace. In that of
 * a CommonJS module, `default` is all the exports ("node") unless they have `__esModule` ("babel").
 */
export type View = "raw" | "esm" | "node" | "babel";

/** Where a task finds its own counterpart of a built-in's or package's value. */
export type Address = readonly [origin: string, view: View, ...path: string[]];

const SEARCH_DEPTH = 3;
const GLOBAL_OBJECTS = ["globalThis", "Math", "JSON", "Reflect", "Intl", "console", "process"];
/** Listed before the job runs, since what it adds is not there in a task. */
const STANDARD_GLOBALS = Object.getOwnPropertyNames(globalThis);
const LAZY_GLOBALS = ["Buffer", "performance", "atob", "btoa", "TextEncoder", "TextDecoder"];

export function isObject(value: unknown): value is object {
  return typeof value === "function" || (typeof value === "object" && value !== null);
}

export function isStandardGlobal(name: string): boolean {
  return STANDARD_GLOBALS.includes(name);
}

export function isPackage(origin: string): boolean {
  return ![GLOBALS, ENGINE_CLASSES, LIBRARY].includes(origin) && !isBuiltin(origin);
}

/** Gives `namespace` a live view of a module's exports. */
export function fillNamespace(namespace: object, exports: unknown, view: View): object {
  const source = Object(exports) as Record<string, unknown>;
  if (view === "node" || (view === "babel" && !source.__esModule)) {
    Object.defineProperty(namespace, "default", { value: exports, enumerable: true });
  }
  const names = isObject(exports) ? Object.getOwnPropertyNames(exports) : [];
  // Some CommonJS packages export an instance, and expect its methods to be imported by name.
  if (view !== "esm" && isObject(exports)) Object.setPrototypeOf(namespace, exports);
  for (const name of names) {
    if (Object.hasOwn(namespace, name) || name === "__esModule") continue;
    const enumerable = Object.prototype.propertyIsEnumerable.call(source, name);
    Object.defineProperty(namespace, name, { get: () => source[name], enumerable });
  }
  return namespace;
}

/** Knows the values that are not the job's own, and so are looked up in a task instead of copied. */
export class ForeignValues {
  private readonly known = new WeakMap<object, Address>();
  private readonly searched = new WeakMap<object, Address>();
  private unsearched: [object, Address][] = [];

  /** `originOf` names a file that Node's own `require` loaded, if it is a package's. */
  constructor(private readonly originOf?: (path: string) => string | undefined) {
    for (const name of GLOBAL_OBJECTS)
      this.add(Reflect.get(globalThis, name), GLOBALS, "raw", name);
    this.add(Object.prototype, GLOBALS, "raw", "Object", "prototype");
    // The driver's environment must never be copied to a task.
    this.add(process.env, GLOBALS, "raw", "process", "env");
  }

  add(value: unknown, ...address: Address): void {
    if (!isObject(value) || this.known.has(value)) return;
    this.known.set(value, address);
    this.unsearched.push([value, address]);
  }

  /** For a value that was imported by name. Quick. */
  addressOf(value: object): Address | undefined {
    return this.known.get(value);
  }

  /** For a value that cannot be copied: also looks inside what was imported, and in the globals. */
  search(value: object): Address | undefined {
    for (const [name, type] of portableClasses()) {
      if (type === value) return [ENGINE_CLASSES, "raw", name];
    }
    for (const widen of [undefined, this.addLazyGlobals, this.addRequiredFiles]) {
      widen?.call(this);
      this.searchDeeper();
      const address = this.searched.get(value);
      if (address) return address;
    }
    return undefined;
  }

  private addLazyGlobals(): void {
    const paths = [...LAZY_GLOBALS, "crypto", "process.stdout", "process.stderr"];
    for (const path of paths.map((dotted) => dotted.split("."))) {
      this.unsearched.push([follow(globalThis, path) as object, [GLOBALS, "raw", ...path]]);
    }
  }

  /** Finds packages that the job loaded behind our back, as with `createRequire`. */
  private addRequiredFiles(): void {
    for (const [path, loaded] of Object.entries(createRequire(process.execPath).cache)) {
      const origin = this.originOf?.(path);
      if (origin) this.unsearched.push([loaded?.exports as object, [origin, "raw"]]);
    }
  }

  private searchDeeper(): void {
    let level = this.unsearched;
    this.unsearched = [];
    for (let depth = 0; level.length > 0; depth++) {
      const next: typeof level = [];
      for (const [holder, address] of level) {
        if (!isObject(holder) || (depth > 0 && this.searched.has(holder))) continue;
        if (!this.searched.has(holder)) this.searched.set(holder, address);
        if (depth === SEARCH_DEPTH) continue;
        // Exports are often getters, but other getters may do anything.
        const runGetters = depth === 0 && (isPackage(address[0]) || address[0] === LIBRARY);
        for (const [key, member] of membersOf(holder, runGetters)) {
          next.push([member, [...address, key]]);
        }
      }
      level = next;
    }
  }
}

export function follow(root: unknown, path: readonly string[]): unknown {
  return path.reduce((holder, key) => (holder as Record<string, unknown>)?.[key], root);
}

function membersOf(holder: object, runGetters: boolean): [string, object][] {
  if (ArrayBuffer.isView(holder) || Array.isArray(holder) || types.isProxy(holder)) return [];
  const members: [string, object][] = [];
  for (const key of holder === globalThis ? STANDARD_GLOBALS : Object.getOwnPropertyNames(holder)) {
    try {
      const { value, get } = Object.getOwnPropertyDescriptor(holder, key) ?? {};
      const member: unknown = get && runGetters ? get.call(holder) : value;
      if (isObject(member)) members.push([key, member]);
    } catch {
      // A getter that fails hides nothing that the job could hold.
    }
  }
  return members;
}
