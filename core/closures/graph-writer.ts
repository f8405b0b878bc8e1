import { types } from "node:util";
import { isBuiltInPrototype } from "../codec/object-kind";
import { messageOf } from "../errors";
import type { Payload } from "../plan";
import type { Constant } from "./constants";
import { describeData } from "./describe-data";
import type { DriverMethods } from "./driver-methods";
import { type Address, type ForeignValues, isObject, isPackage } from "./foreign-values";
import { type Graph, type GraphNode, type Operand, USUAL_PROTOTYPE } from "./graph";
import { GraphBuilder } from "./graph-builder";
import { hidesState, isNative, ownerOf, privateStateProblem } from "./hidden-state";
import { DRIVER_ONLY, portableClasses, type Recipe, recipeOf } from "./recipes";
import { HIDDEN_STEP, opaqueProblem, type Problem } from "./refusal";
import { describeSymbol } from "./symbols";
import { prototypeOf, tagOf, type UnitTag, unitTagOf, type VariableAccess } from "./tags";
import type { FreeVariable, Unit } from "./unit";

/** What a capture must know of the process that it runs in. */
export interface CaptureScope {
  readonly foreign: ForeignValues;
  /** Null for a class that was defined in a task and has no instances in records. */
  classReference(constructor: object): string | null;
  /** The constant to rebuild in place of this value, if that has proved necessary. */
  rebuilt(value: object): Constant | undefined;
  /** True for the namespace of one of the job's own files. */
  isNamespace(value: object): boolean;
}

/** What graphs refer to beyond themselves. */
export class Findings {
  readonly packages = new Set<string>();
  readonly needs = new Set<Payload>();
  readonly classes = new Set<object>();
  readonly constants = new Map<object, Constant>();
  readonly units = new Set<Unit>();
  /** The names of methods that were captured apart from their class. */
  readonly looseMethods = new Set<string>();

  constructor(public blobs: Uint8Array[] = []) {}

  /** Takes on what a successful attempt found. It began with a copy of these blobs. */
  absorb(attempt: Findings): void {
    for (const id of attempt.packages) this.packages.add(id);
    for (const payload of attempt.needs) this.needs.add(payload);
    for (const constructor of attempt.classes) this.classes.add(constructor);
    for (const [value, constant] of attempt.constants) this.constants.set(value, constant);
    this.blobs = attempt.blobs;
  }
}

const STANDARD_KEYS = new Set<PropertyKey>(["length", "name", "prototype", "arguments", "caller"]);

/** Describes values as a graph. Throws a `Refusal` at the first that cannot travel. */
export class GraphWriter {
  private readonly builder = new GraphBuilder();
  private readonly prototypeProblems = new Map<object, Problem | "opaque" | undefined>();

  constructor(
    private readonly scope: CaptureScope,
    private readonly findings: Findings,
    private readonly driverMethods: DriverMethods,
  ) {}

  write(roots: readonly unknown[]): Graph {
    return this.builder.build(roots, (value) => this.describe(value));
  }

  private describe(value: unknown): GraphNode {
    switch (typeof value) {
      case "undefined":
        return ["undefined"];
      case "number":
      case "bigint":
        return [typeof value === "number" ? "number" : "bigint", String(value)];
      case "symbol":
        return describeSymbol(value);
      default:
        return this.describeObject(value as object);
    }
  }

  private describeObject(value: object): GraphNode {
    const constant = this.scope.rebuilt(value);
    if (constant) {
      this.findings.constants.set(value, constant);
      return ["constant", constant.initialiser.unit.id, constant.index];
    }
    const address = this.scope.foreign.addressOf(value);
    if (address) return this.foreign(address);
    if (types.isProxy(value)) return this.opaque(value);
    if (DRIVER_ONLY in value) {
      this.builder.refuse({ text: `only for the driver. ${String(value[DRIVER_ONLY])}` });
    }
    const recipe = this.recipeOf(value);
    if (recipe) {
      if (recipe.needs) this.findings.needs.add(recipe.needs);
      return ["recipe", recipe.name, ...this.hidden(recipe.args)];
    }
    const node = typeof value === "function" ? this.function(value) : this.data(value);
    return node ?? this.opaque(value);
  }

  private recipeOf(value: object): Recipe | undefined {
    try {
      return recipeOf(value);
    } catch (error) {
      return this.builder.refuse({ text: `not usable. ${messageOf(error)}` });
    }
  }

  private hidden(values: readonly unknown[]): Operand[] {
    return values.map((value) => this.builder.operand(value, HIDDEN_STEP));
  }

  private foreign(address: Address): GraphNode {
    if (isPackage(address[0])) this.findings.packages.add(address[0]);
    return ["foreign", ...address];
  }

  private opaque(value: object): GraphNode {
    const address = this.scope.foreign.search(value);
    return address ? this.foreign(address) : this.builder.refuse(opaqueProblem(value));
  }

  private data(value: object): GraphNode | undefined {
    if (Object.hasOwn(value, "constructor")) {
      const owner = ownerOf(value);
      if (owner) return this.prototype(value, owner);
    }
    const prototype = Reflect.getPrototypeOf(value);
    if (prototype !== Object.prototype && this.scope.isNamespace(value))
      return this.namespace(value);
    if (prototype !== null && !isBuiltInPrototype(prototype)) {
      if (!this.prototypeProblems.has(prototype)) {
        this.prototypeProblems.set(prototype, instanceProblem(prototype));
      }
      const problem = this.prototypeProblems.get(prototype);
      if (problem === "opaque") return undefined;
      if (problem) this.builder.refuse(problem);
    }
    const data: object = types.isArgumentsObject(value) ? Array.from(value) : value;
    return describeData(this.builder, data, this.findings.blobs);
  }

  private namespace(value: object): GraphNode {
    const namesAndCells = Object.keys(value).flatMap((name) => {
      const get = (): unknown => Reflect.get(value, name);
      return [name, this.builder.cell(this.read(get, name), name, [get])];
    });
    return ["namespace", ...namesAndCells];
  }

  private prototype(value: object, owner: object): GraphNode {
    const base: GraphNode = ["prototype", this.builder.operand(owner, "constructor")];
    if (!unitTagOf(owner)) return base;
    const parent = this.builder.operand(Reflect.getPrototypeOf(value), HIDDEN_STEP);
    return this.builder.details(base, value, Reflect.ownKeys(value), parent);
  }

  private function(fn: object): GraphNode | undefined {
    const tag = tagOf(fn);
    if (!tag) return undefined;
    const reason = this.driverMethods.reasonAgainst(fn);
    if (reason) return ["absent", reason];
    const keys = Reflect.ownKeys(fn).filter((key) => !STANDARD_KEYS.has(key));
    if (!Object.isExtensible(fn))
      keys.push(...["length", "name"].filter((key) => Object.hasOwn(fn, key)));
    const finish = (base: GraphNode, prototype: Operand = USUAL_PROTOTYPE): GraphNode =>
      keys.length > 0 || base[0] === "class"
        ? this.builder.details(base, fn, keys, prototype)
        : base;
    switch (tag.kind) {
      case "member":
        if (typeof this.builder.step !== "string") {
          this.findings.looseMethods.add(String(Reflect.get(fn, "name")));
        }
        return finish(["member", this.builder.operand(tag.owner, HIDDEN_STEP), tag.index]);
      case "bound":
        return finish([
          "bound",
          this.builder.operand(tag.target, HIDDEN_STEP),
          ...this.hidden(tag.args),
        ]);
      case "unit":
        break;
    }
    const { unit } = tag;
    if (unit.obstacle) this.builder.refuse({ text: `code at ${unit.place} that ${unit.obstacle}` });
    this.findings.units.add(unit);
    for (const id of unit.packages) this.findings.packages.add(id);
    const name = Object.getOwnPropertyDescriptor(fn, "name");
    if (name && name.value !== unit.name) keys.push("name");
    const values = this.variables(fn, tag);
    if (!isConstructor(fn, tag)) return finish(["function", unit.id, ...values]);

    this.findings.classes.add(fn);
    keys.push("prototype");
    const above = Reflect.getPrototypeOf(fn);
    const parent = above === Function.prototype ? null : this.builder.operand(above, PARENT_STEP);
    const computedKeys = this.hidden(tag.keys ?? []);
    const reference = this.scope.classReference(fn);
    return finish(
      ["class", unit.id, reference, null, parent, computedKeys.length, ...computedKeys, ...values],
      parent ?? USUAL_PROTOTYPE,
    );
  }

  private variables(fn: object, { unit, read }: UnitTag): Operand[] {
    return read().map((access: VariableAccess, at) => {
      const variable = unit.variables[at];
      const reason = unit.members && this.driverMethods.reasonAgainstVariable(fn, unit, at);
      if (reason && !holdsPrimitive(access)) {
        const absent = this.builder.add(["absent", reason]);
        return variable.inCell ? this.builder.add(["cell", absent]) : absent;
      }
      const value = this.read(access[0], variable);
      return variable.inCell
        ? this.builder.cell(value, variable, access)
        : this.builder.operand(value, variable);
    });
  }

  private read(get: () => unknown, step: FreeVariable | string): unknown {
    try {
      return get();
    } catch (error) {
      const text =
        error instanceof ReferenceError
          ? "not initialised yet. Declare it before the action that needs it"
          : `not available. ${messageOf(error)}`;
      return this.builder.refuse({ text }, step);
    }
  }
}

/** Such a variable always travels, since no stand-in could make `if (flag)` fail. */
function holdsPrimitive([get]: VariableAccess): boolean {
  try {
    return !isObject(get());
  } catch {
    return false;
  }
}

const PARENT_STEP = { text: ".__proto__" };

/** A class, or a `function` that is used as one. */
function isConstructor(fn: object, { unit }: UnitTag): boolean {
  if (unit.constructs) return true;
  const prototype = Object.hasOwn(fn, "prototype") && prototypeOf(fn);
  if (!prototype || types.isGeneratorFunction(fn)) return false;
  return ownerOf(prototype) !== fn || Reflect.ownKeys(prototype).length > 1;
}

/** Why objects with this prototype cannot travel as their properties, if they cannot. */
export function instanceProblem(prototype: object): Problem | "opaque" | undefined {
  let className: string | undefined;
  for (let link: object | null = prototype; link; link = Reflect.getPrototypeOf(link)) {
    const owner = ownerOf(link);
    if (!owner) {
      if (className === undefined && Symbol.toStringTag in link) return "opaque";
      continue;
    }
    const unit = unitTagOf(owner)?.unit;
    if (unit?.hasPrivateState) return { text: privateStateProblem(className ?? owner.name) };
    if (unit || isEngineClass(owner)) {
      className ??= owner.name;
    } else if (hidesState(owner) || (className === undefined && !isNative(owner))) {
      return "opaque";
    }
  }
  return undefined;
}

function isEngineClass(owner: object): boolean {
  return [...portableClasses().values()].some((type) => type === owner);
}
