import { portableClasses } from "../closures/recipes";
import type { ClassRegistry } from "./class-registry";

const ENGINE = "kindling:";

/** The reference for an engine class or a class of the job, or undefined for any other. */
export function referenceTo(prototype: object, classes: ClassRegistry): string | undefined {
  for (const [name, type] of portableClasses()) {
    if (type.prototype === prototype) return ENGINE + name;
  }
  return classes.referenceTo(prototype);
}

export function prototypeFor(reference: string, classes: ClassRegistry): object {
  const engineClass = reference.startsWith(ENGINE)
    ? portableClasses().get(reference.slice(ENGINE.length))
    : undefined;
  return engineClass ? (engineClass.prototype as object) : classes.prototypeFor(reference);
}
