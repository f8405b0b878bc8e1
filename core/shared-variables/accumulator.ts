import { portable, portableClass, travelsAs } from "../closures/recipes";
import { KindlingError } from "../errors";
import { runningTask, type RunningTask } from "../running-task";

let makingZero = false;

/**
 * A variable that tasks add to and the driver reads. Subclass it, and pass an instance to
 * `sc.register`. Each task adds to an empty copy, which the driver merges in if that attempt wins.
 */
export abstract class AccumulatorV2<In = unknown, Out = unknown> {
  constructor() {
    if (!makingZero && !runningTask()) travelsAs(this, refuseUnregistered);
  }

  /** Whether nothing has been added since the last `reset`. */
  abstract isZero(): boolean;
  /** A new accumulator with the same content, which shares no mutable state with this one. */
  abstract copy(): AccumulatorV2<In, Out>;
  /** Empties this accumulator. */
  abstract reset(): void;
  /** Takes in one value. */
  abstract add(value: In): void;
  /** Takes in the content of another accumulator of the same class. */
  abstract merge(other: AccumulatorV2<In, Out>): void;
  /** The result so far. Only the driver may read it. */
  abstract get value(): Out;
}

function refuseUnregistered(): never {
  throw new KindlingError(
    "An accumulator must be registered before a task uses it: call sc.register(accumulator).",
  );
}

/** Makes the driver's accumulator usable in tasks, whether they get a copy of it or the very object. */
export function shareAccumulator(accumulator: AccumulatorV2, id: number): void {
  const zero = zeroOf(accumulator);
  routeMembers(accumulator, id, zero);
  travelsAs(accumulator, () => ({ name: "accumulator", args: [id, zero] }));
}

function zeroOf(accumulator: AccumulatorV2): AccumulatorV2 {
  makingZero = true;
  try {
    const zero = accumulator.copy();
    const name = accumulator.constructor.name;
    if (zero === accumulator || !(zero instanceof AccumulatorV2)) {
      throw new KindlingError(`${name}.copy() must return a new accumulator.`);
    }
    zero.reset();
    if (!zero.isZero()) throw new KindlingError(`${name}.isZero() must be true after reset().`);
    return zero;
  } finally {
    makingZero = false;
  }
}

function copyFor(task: RunningTask, id: number, zero: AccumulatorV2): object {
  let copy = task.accumulators.get(id);
  if (!copy) task.accumulators.set(id, (copy = zero.copy()));
  return copy as object;
}

function refuseRead(): never {
  throw new KindlingError(
    "A task cannot read an accumulator's value: it can only add to it. " +
      "Read the value in the driver, after the action.",
  );
}

/** Shadows each method and accessor with one that, in a task, works on that task's copy. */
function routeMembers(handle: AccumulatorV2, id: number, zero: AccumulatorV2): void {
  const receiver = (): object => {
    const task = runningTask();
    return task ? copyFor(task, id, zero) : handle;
  };
  for (const [name, { value, get, set }] of membersOf(handle)) {
    if (typeof value === "function") {
      const method = (...args: unknown[]): unknown => value.apply(receiver(), args);
      Object.defineProperty(handle, name, {
        // So that `rdd.foreach(total.add)` works.
        value: travelsAs(method, () => ({ name: "accumulatorMethod", args: [handle, name] })),
        configurable: true,
        writable: true,
      });
    } else if (get ?? set) {
      Object.defineProperty(handle, name, {
        get: (): unknown =>
          name === "value" && runningTask() ? refuseRead() : get?.call(receiver()),
        set: set && ((assigned: unknown): void => set.call(receiver(), assigned)),
        configurable: true,
      });
    }
  }
}

function membersOf(instance: object): Map<string, PropertyDescriptor> {
  const members = new Map<string, PropertyDescriptor>();
  let prototype: object = Object.getPrototypeOf(instance);
  for (; prototype !== AccumulatorV2.prototype; prototype = Object.getPrototypeOf(prototype)) {
    for (const [name, member] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
      const shadowed = members.has(name) || Object.hasOwn(instance, name);
      if (name !== "constructor" && !shadowed) members.set(name, member);
    }
  }
  return members;
}

portableClass("AccumulatorV2", AccumulatorV2);

portable("accumulatorMethod", (handle: object, name: string): object => Reflect.get(handle, name));

portable("accumulator", (id: number, zero: AccumulatorV2) => {
  const handle: AccumulatorV2 = Object.create(Object.getPrototypeOf(zero));
  const state = (): object => {
    const task = runningTask();
    return task ? copyFor(task, id, zero) : zero;
  };
  for (const field of Object.keys(zero)) {
    Object.defineProperty(handle, field, {
      get: (): unknown => (field === "value" ? refuseRead() : Reflect.get(state(), field)),
      set: (assigned: unknown): void => void Reflect.set(state(), field, assigned),
    });
  }
  routeMembers(handle, id, zero);
  return handle;
});
