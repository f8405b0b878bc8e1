import { KindlingError } from "../errors";
import type { Payload } from "../plan";

/**
 * How an engine-made function or object travels: the task calls the same named maker with copies of
 * the same arguments. This lets operators be plain closures although the engine is not in the job's bundle.
 */
export interface Recipe {
  readonly name: string;
  readonly args: readonly unknown[];
  /** A broadcast that must be at hand wherever the value is used. */
  readonly needs?: Payload;
}

type Maker = (...args: never[]) => unknown;

const makers = new Map<string, Maker>();
const recipes = new WeakMap<object, () => Recipe>();
const engineClasses = new Map<string, EngineClass>();

/**
 * Registers a maker, and returns a twin whose results can travel.
 *
 *     const keyBy = portable("keyBy", (f) => (record) => [f(record), record]);
 */
export function portable<Args extends unknown[], Made extends object>(
  name: string,
  make: (...args: Args) => Made,
): (...args: Args) => Made {
  if (makers.has(name)) throw new Error(`Two makers are named ${name}`);
  makers.set(name, make as unknown as Maker);
  return (...args) => travelsAs(make(...args), () => ({ name, args }));
}

/** Gives a value a recipe, which is asked for at each capture and may throw to refuse the trip. */
export function travelsAs<Value extends object>(value: Value, recipe: () => Recipe): Value {
  recipes.set(value, recipe);
  return value;
}

export function recipeOf(value: object): Recipe | undefined {
  return recipes.get(value)?.();
}

export function followRecipe(name: string, args: readonly unknown[]): unknown {
  const make = makers.get(name);
  if (!make) throw new KindlingError(`This worker has no operator named ${name}.`);
  return make(...(args as never[]));
}

type EngineClass = abstract new (...args: never[]) => unknown;

/** Registers a class that driver and task both have, so that its instances travel as their fields. */
export function portableClass(name: string, constructor: EngineClass): void {
  engineClasses.set(name, constructor);
}

export function portableClasses(): ReadonlyMap<string, EngineClass> {
  return engineClasses;
}

/** Marks the context and RDDs. The property's value says why the object cannot go to a task, and what to do. */
export const DRIVER_ONLY: unique symbol = Symbol.for("kindling.driverOnly");
