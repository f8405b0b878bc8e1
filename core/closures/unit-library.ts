import { KindlingError } from "../errors";
import { runScript } from "./compiled-script";
import {
  type Address,
  ENGINE_CLASSES,
  fillNamespace,
  follow,
  type ForeignValues,
  GLOBALS,
  LIBRARY,
  type View,
} from "./foreign-values";
import { portableClasses } from "./recipes";
import { Tagger } from "./tags";
import type { TaskFile } from "./task-bundle";
import type { Factory, Unit } from "./unit";

/** What factories call, as `__kindling`. */
class TaskFileHost extends Tagger {
  constructor(
    units: readonly Unit[],
    private readonly library: UnitLibrary,
  ) {
    super(units);
  }

  readonly require = (origin: string): unknown => this.library.foreign([origin, "raw"]);

  import(specifier: string): Promise<unknown> {
    return this.importAs(specifier, "node");
  }

  importAs(origin: string, view: View): Promise<unknown> {
    return Promise.resolve().then(() => this.library.foreign([origin, view]));
  }
}

/** The code that graphs refer to: the factories of the job's files, and packages. */
export class UnitLibrary {
  private readonly units = new Map<string, { unit: Unit; factory: Factory }>();
  private readonly namespaces = new Map<string, object>();

  constructor(
    private readonly fileNamed: (name: string) => TaskFile | undefined,
    private readonly exportsOf: (origin: string) => unknown,
    private readonly foreignValues: ForeignValues,
  ) {}

  readonly unit = (id: string): { unit: Unit; factory: Factory } => {
    const found = this.units.get(id) ?? this.evaluate(id);
    this.units.set(id, found);
    return found;
  };

  readonly foreign = (address: Address): unknown => {
    const [origin, view, ...path] = address;
    const value = follow(this.rootOf(origin, view), path);
    if (value !== undefined) {
      this.foreignValues.add(value, ...address);
      return value;
    }
    const name = path.join(".");
    if (origin !== LIBRARY) throw new KindlingError(`In a task, ${origin} has no \`${name}\`.`);
    return function driverOnly(): never {
      throw new KindlingError(`Kindling's \`${name}\` works only in the driver, not in a task.`);
    };
  };

  private rootOf(origin: string, view: View): unknown {
    if (origin === GLOBALS) return globalThis;
    if (origin === ENGINE_CLASSES) return Object.fromEntries(portableClasses());
    if (view === "raw") return this.exportsOf(origin);
    const key = `${view} ${origin}`;
    if (!this.namespaces.has(key)) {
      const namespace = Object.create(null) as object;
      this.namespaces.set(key, fillNamespace(namespace, this.exportsOf(origin), view));
    }
    return this.namespaces.get(key);
  }

  private evaluate(id: string): { unit: Unit; factory: Factory } {
    const mark = id.lastIndexOf("#");
    const file = this.fileNamed(id.slice(0, mark));
    const index = Number(id.slice(mark + 1));
    const script = file?.factories[index];
    if (!file || !script) throw new KindlingError(`The job's bundle has no code for ${id}.`);
    const make = runScript(script, file) as (host: TaskFileHost) => ReturnType<Factory>;
    return {
      unit: file.units[index],
      factory: make.bind(null, new TaskFileHost(file.units, this)),
    };
  }
}
