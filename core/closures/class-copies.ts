import type { MadeUnit } from "./made-unit";
import { prototypeOf } from "./tags";

/** A class that a graph asks for. */
export interface ClassRequest {
  readonly unit: string;
  readonly reference: string;
  readonly version: string | null;
  readonly parent: unknown;
  readonly keys: readonly unknown[];
  make(): MadeUnit;
}

/** A copy that is settled already has its variables and properties, which must be left alone. */
export interface ClassCopy {
  readonly made: Pick<MadeUnit, "value" | "members" | "bind">;
  readonly isSettled: boolean;
}

const firstCopies = new WeakMap<object, object>();
const references = new WeakMap<object, string>();

/** The prototype that stands for all copies of a class, as when keys are compared. */
export function firstCopyOf(prototype: object): object {
  return firstCopies.get(prototype) ?? prototype;
}

/** The reference of a class that a graph made, by its prototype. */
export function referenceOfCopy(prototype: object): string | undefined {
  return references.get(prototype);
}

/**
 * The classes that a worker has made. A task takes one over from the task before, and resets its
 * variables and properties. So a warm broadcast's instances still belong to it, and optimised code
 * goes on seeing one shape of instance.
 */
export class ClassPool {
  private readonly reusable = new Map<string, MadeUnit[]>();
  private readonly first = new Map<string, object>();

  /** A copy that is not among `taken`. */
  take(request: ClassRequest, taken: readonly MadeUnit[]): MadeUnit {
    const copies = (this.reusable.get(request.reference) ?? []).filter(canBeReset);
    this.reusable.set(request.reference, copies);
    const free = copies.find((copy) => !taken.includes(copy) && fits(copy, request));
    return free ?? copies[copies.push(this.makeCopy(request)) - 1];
  }

  /** A copy that no task will reset. */
  makeCopy(request: ClassRequest): MadeUnit {
    const made = request.make();
    const prototype = prototypeOf(made.value);
    references.set(prototype, request.reference);
    const first = this.first.get(request.reference);
    if (first) {
      firstCopies.set(prototype, prototypeOf(first));
      for (const copy of [first, made.value]) acceptAllCopies(copy);
    } else {
      this.first.set(request.reference, made.value);
    }
    return made;
  }
}

/** The classes of one task. Captures get separate copies of a class only if their versions differ. */
export class TaskClasses {
  private readonly copies = new Map<string, { versions: (string | null)[]; made: MadeUnit[] }>();

  constructor(private readonly pool: ClassPool) {}

  copyFor(request: ClassRequest): ClassCopy {
    const taken = this.copies.get(request.reference) ?? { versions: [], made: [] };
    this.copies.set(request.reference, taken);
    const same = request.version === null ? -1 : taken.versions.indexOf(request.version);
    if (same >= 0 && fits(taken.made[same], request)) {
      return { made: taken.made[same], isSettled: true };
    }
    const made = this.pool.take(request, taken.made);
    taken.made.push(made);
    taken.versions.push(request.version);
    return { made, isSettled: false };
  }

  /** For records, which care for no particular version. */
  anyCopyFor(request: ClassRequest): ClassCopy {
    const made = this.find(request.reference);
    return made ? { made, isSettled: true } : this.copyFor(request);
  }

  find(reference: string): MadeUnit | undefined {
    return this.copies.get(reference)?.made[0];
  }
}

function fits({ unit, parent, keys = [] }: MadeUnit, request: ClassRequest): boolean {
  return (
    unit.id === request.unit &&
    parent === request.parent &&
    keys.every((key, at) => key === request.keys[at])
  );
}

const FIXED_KEYS = new Set<PropertyKey>(["prototype", "arguments", "caller"]);

function canBeReset({ value }: MadeUnit): boolean {
  return [value, prototypeOf(value)].every(
    (holder) =>
      Object.isExtensible(holder) &&
      Reflect.ownKeys(holder).every(
        (key) => FIXED_KEYS.has(key) || Reflect.getOwnPropertyDescriptor(holder, key)?.configurable,
      ),
  );
}

function acceptAllCopies(constructor: object): void {
  if (Reflect.get(constructor, Symbol.hasInstance) !== Function.prototype[Symbol.hasInstance])
    return;
  Reflect.defineProperty(constructor, Symbol.hasInstance, {
    value: isInstanceOfAnyCopy,
    configurable: true,
  });
}

export function isInstanceOfAnyCopy(this: object, value: unknown): boolean {
  if (Object(value) !== value) return false;
  const wanted = firstCopyOf(prototypeOf(this));
  let link = Reflect.getPrototypeOf(value as object);
  while (link && firstCopyOf(link) !== wanted) link = Reflect.getPrototypeOf(link);
  return link !== null;
}
