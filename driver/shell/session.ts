import { GLOBALS, isStandardGlobal, LIBRARY } from "../../core/closures/foreign-values";
import type { VariableAccess } from "../../core/closures/tags";
import { KindlingError } from "../../core/errors";
import { compileEntry } from "../bundle/compiler/compile-entry";
import { type Module, ModuleHost } from "../bundle/module-host";
import type { Program } from "../bundle/program";

/** What an entry's last statement gave, if that was an expression. */
export type EntryResult = [value: unknown] | undefined;

/**
 * The variables of a shell. Each entry is a module of its own, which offers its top-level variables
 * to the others by name. So functions are lifted from an entry just as from a job's file.
 */
export class Session {
  /** Entries look up in this object every name that they do not declare. */
  readonly scope = Object.create(null) as Record<string, unknown>;
  private readonly variables = new Map<string, VariableAccess>();
  private replaced = new Map<string, VariableAccess | undefined>();
  private entryCount = 0;

  constructor(private readonly program: Program) {}

  /** Offers all that "kindling" exports. */
  importLibrary(): void {
    const names = Object.keys(this.program.foreign.library);
    const library = this.program.foreign.import(LIBRARY, "node", names);
    for (const name of names) this.setValue(name, Reflect.get(library, name));
  }

  /** Gives the way to run the text, or undefined if it is unfinished. */
  async compile(text: string): Promise<(() => Promise<EntryResult>) | undefined> {
    const { program } = this;
    const file = await compileEntry({
      name: `shell-${this.entryCount + 1}.ts`,
      text,
      folder: program.root,
      load: (specifier) => program.load(specifier, program.root),
    });
    if (!file) return undefined;
    this.entryCount++;
    const module = program.add(file, (added) => new EntryHost(program, added, this));
    return () => {
      this.replaced = new Map();
      return program.run(module) as Promise<EntryResult>;
    };
  }

  setValue(name: string, value: unknown): void {
    this.offer(name, [() => value, (assigned) => (value = assigned)]);
  }

  declare(name: string, access: VariableAccess): void {
    this.replaced.set(name, this.variables.get(name));
    this.offer(name, access);
  }

  /** After an entry has failed, the names that it never got to set mean what they did before. */
  undoUnfinishedDeclarations(): void {
    for (const [name, earlier] of this.replaced) {
      try {
        void this.scope[name];
      } catch {
        this.variables.delete(name);
        delete this.scope[name];
        if (earlier) this.offer(name, earlier);
      }
    }
  }

  /** For a capture of a function that uses a name which its entry does not declare. */
  accessTo(name: string): VariableAccess {
    const readGlobal = (): unknown => {
      if (!(name in globalThis)) throw new KindlingError("No entry has declared it.");
      const value: unknown = Reflect.get(globalThis, name);
      if (isStandardGlobal(name)) this.program.foreign.values.add(value, GLOBALS, "raw", name);
      return value;
    };
    return this.variables.get(name) ?? [readGlobal];
  }

  private offer(name: string, access: VariableAccess): void {
    const [get, set = refuseAssignment] = access;
    this.variables.set(name, access);
    Object.defineProperty(this.scope, name, { get, set, enumerable: true, configurable: true });
  }
}

function refuseAssignment(): never {
  throw new TypeError("Assignment to constant variable. Declare it again instead.");
}

class EntryHost extends ModuleHost {
  readonly shellScope: object;

  constructor(
    program: Program,
    module: Module,
    private readonly session: Session,
  ) {
    super(program, module);
    this.shellScope = session.scope;
  }

  declare(variables: readonly (readonly [name: string, access: VariableAccess])[]): void {
    for (const [name, access] of variables) this.session.declare(name, access);
  }

  shellVariable(name: string): VariableAccess {
    return this.session.accessTo(name);
  }
}
