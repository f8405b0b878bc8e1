import { types } from "node:util";
import { isObject } from "./foreign-values";
import { ownerOf } from "./hidden-state";
import { type Reader, unitTagOf, type VariableAccess } from "./tags";
import type { Unit } from "./unit";

/** A module-level `const`, which a worker can rebuild if its value cannot be copied. */
export interface Constant {
  /** Stands for the initialiser, which the constants of one destructuring share. */
  readonly initialiser: Initialiser;
  readonly index: number;
  readonly outline: readonly unknown[];
}

export interface Initialiser {
  readonly unit: Unit;
  readonly read: Reader;
  readonly sequence: number;
}

const OUTLINE_LENGTH = 500;

export class Constants {
  private readonly byValue = new WeakMap<object, Constant>();
  private count = 0;

  /** Called right after the declaration has run. */
  add(unit: Unit, values: readonly unknown[], read: Reader): void {
    const accesses = read().map((access, at) =>
      unit.variables[at].isReadAtOnce && !unit.variables[at].inCell ? pinned(access) : access,
    );
    const initialiser = { unit, read: () => accesses, sequence: this.count++ };
    values.forEach((value, index) => {
      if (!isObject(value) || this.byValue.has(value)) return;
      this.byValue.set(value, { initialiser, index, outline: outlineOf(value) });
    });
  }

  of(value: unknown): Constant | undefined {
    return isObject(value) ? this.byValue.get(value) : undefined;
  }
}

/** Rebuilding would silently undo a change. */
export function hasChanged(value: object, { outline }: Constant): boolean {
  const now = outlineOf(value);
  return now.length !== outline.length || now.some((part, at) => !Object.is(part, outline[at]));
}

/** Keeps the value that the initialiser saw, in case the variable is assigned later. */
function pinned(access: VariableAccess): VariableAccess {
  try {
    const value = access[0]();
    return [() => value];
  } catch {
    return access;
  }
}

/** The first few hundred parts of a value, short of the insides of packages' objects. */
function outlineOf(root: object): unknown[] {
  const parts: unknown[] = [root];
  const seen = new Set<unknown>();
  for (let at = 0; at < parts.length; at++) {
    const part = parts[at];
    if (typeof part !== "object" || part === null || seen.has(part)) continue;
    seen.add(part);
    for (const inner of contentOf(part)) {
      if (parts.push(inner) >= OUTLINE_LENGTH) return parts;
    }
  }
  return parts;
}

function* contentOf(value: object): Generator<unknown> {
  if (types.isProxy(value) || types.isModuleNamespaceObject(value)) return;
  const prototype = Reflect.getPrototypeOf(value);
  if (prototype === URL.prototype || prototype === URLSearchParams.prototype) {
    yield (value as URL).toString();
  } else if (prototype === Map.prototype) {
    yield (value as Map<unknown, unknown>).size;
    for (const entry of value as Map<unknown, unknown>) yield* entry;
  } else if (prototype === Set.prototype || prototype === Array.prototype) {
    yield Array.isArray(value) ? value.length : (value as Set<unknown>).size;
    yield* value as Iterable<unknown>;
  } else if (!prototype || prototype === Object.prototype || unitTagOf(ownerOf(prototype))) {
    const keys = Object.keys(value);
    yield keys.length;
    for (const key of keys) yield Object.getOwnPropertyDescriptor(value, key)?.value;
  }
}
