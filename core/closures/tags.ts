import { sourceOf } from "./hidden-state";
import type { Unit } from "./unit";

export type VariableAccess = readonly [get: () => unknown, set?: (value: unknown) => void];

/** Gives access to a unit's free variables, in the order of `Unit.variables`. */
export type Reader = () => readonly VariableAccess[];

export interface UnitTag {
  readonly kind: "unit";
  readonly unit: Unit;
  readonly read: Reader;
  /** The values of a class's computed keys. */
  readonly keys?: readonly unknown[];
}

/** Says how a function was made, so that it can be made again in a task. */
export type Tag =
  | UnitTag
  /** A method or accessor, by its position in `membersOf(owner)` when the class was new. */
  | { readonly kind: "member"; readonly owner: object; readonly index: number }
  | { readonly kind: "bound"; readonly target: object; readonly args: readonly unknown[] };

class Existing {
  constructor(object: object) {
    return object;
  }
}

/** Adds a private field to an existing object: as invisible as a WeakMap entry, and far quicker. */
class Tagged extends Existing {
  readonly #tag: Tag;

  constructor(object: object, tag: Tag) {
    super(object);
    this.#tag = tag;
  }

  static tagOf(object: object): Tag | undefined {
    return #tag in object ? object.#tag : undefined;
  }
}

export const tagOf = Tagged.tagOf;

/** The first tag stays. */
export function addTag<Made extends object>(made: Made, tag: Tag): Made {
  if (tagOf(made)) return made;
  new Tagged(made, tag);
  if (tag.kind === "unit" && tag.unit.isRenamed) {
    Object.defineProperty(made, "name", { value: tag.unit.name });
  }
  return made;
}

export function unitTagOf(value: object | undefined): UnitTag | undefined {
  const tag = value && tagOf(value);
  return tag?.kind === "unit" ? tag : undefined;
}

function functionsOn(holder: object): object[] {
  return Reflect.ownKeys(holder).flatMap((key) => {
    const { value, get, set } = Reflect.getOwnPropertyDescriptor(holder, key) ?? {};
    return [value, get, set].filter((member) => typeof member === "function") as object[];
  });
}

export function prototypeOf(constructor: object): object {
  return Reflect.get(constructor, "prototype") as object;
}

/** Tags a class and its methods, before any static initialiser has run. Returns the methods. */
export function tagClass(owner: object, tag: UnitTag): object[] {
  addTag(owner, tag);
  return [...functionsOn(owner), ...functionsOn(prototypeOf(owner))]
    .filter((member) => member !== owner)
    .map((member, index) => addTag(member, { kind: "member", owner, index }));
}

/** What tagged code calls. One serves each file, whose units it knows by index. */
export class Tagger {
  private readonly computedKeys: unknown[] = [];

  constructor(
    protected readonly units: readonly Unit[],
    private readonly onConstructor?: (constructor: object, unit: Unit) => void,
  ) {}

  function<Made extends object>(made: Made, index: number, read: Reader): Made {
    const unit = this.units[index];
    if (unit.constructs) this.onConstructor?.(made, unit);
    return addTag(made, { kind: "unit", unit, read });
  }

  class(made: object, index: number, keyCount: number, read: Reader): void {
    const unit = this.units[index];
    const keys = this.computedKeys.splice(this.computedKeys.length - keyCount);
    tagClass(made, { kind: "unit", unit, read, keys });
    this.onConstructor?.(made, unit);
  }

  /** Notes a computed key for the class that is being defined. */
  key(key: PropertyKey): PropertyKey {
    const [normal] = Reflect.ownKeys({ [key]: true });
    this.computedKeys.push(normal);
    return normal;
  }

  /** Tags a function of an object literal. With no key, it is the one whose source has the unit's mark. */
  method(
    home: Record<string, object>,
    key: string | undefined,
    index: number,
    read: (home: object) => ReturnType<Reader>,
  ): object {
    const made =
      key === undefined
        ? functionsOn(home).find((fn) => !tagOf(fn) && sourceOf(fn).includes(markOf(index)))
        : home[key];
    if (made) addTag(made, { kind: "unit", unit: this.units[index], read: () => read(home) });
    return home;
  }

  /** Stands for `target.bind`, since a bound function gives away nothing of what it holds. */
  binder(target: { bind(...args: unknown[]): object }): (...args: unknown[]) => unknown {
    return (...args) => {
      const bound = target.bind(...args);
      const isStandard = target.bind === Function.prototype.bind;
      return isStandard ? addTag(bound, { kind: "bound", target, args }) : bound;
    };
  }
}

export function markOf(index: number): string {
  return `/*unit ${index}*/`;
}
