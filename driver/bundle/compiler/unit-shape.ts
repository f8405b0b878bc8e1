import type { AnyNode, Class, Identifier, Property } from "acorn";
import type { Binding } from "./bindings";
import type { FoundUnit } from "./unit-walk";
import type { SourceEdits } from "./source-edits";
import { keyName, nameSource } from "./syntax";

/** The object literal's member that a unit is the method, getter or setter of. */
export function methodOf({ node, ancestors: [parent] }: FoundUnit): Property | undefined {
  const isMember = parent.type === "Property" && parent.value === node;
  return isMember && (parent.method || parent.kind !== "init") ? (parent as Property) : undefined;
}

/** What gives a function or class its `name`. Undefined if that is a computed key. */
export function nameSourceOf(unit: FoundUnit): Identifier | string | undefined {
  const { node, ancestors } = unit;
  const method = methodOf(unit);
  if (method && method.kind !== "init" && !method.computed)
    return `${method.kind} ${keyName(method)}`;
  return "id" in node && node.id?.type === "Identifier" ? node.id : nameSource(node, ancestors[0]);
}

export function computedKeysOf({ body }: Class): AnyNode[] {
  return body.body.flatMap((member) =>
    member.type !== "StaticBlock" && member.computed ? [member.key] : [],
  );
}

/** Code for a `Reader`. A method that uses `super` has its home's prototype as one more variable. */
export function readerCode(unit: FoundUnit, accessTo: (binding: Binding) => string): string {
  const accesses = [...unit.bindings.keys()].map(accessTo);
  if (unit.usesSuper) accesses.push("[() => __kindling.prototypeAbove(__home)]");
  return `(__home) => [${accesses.join(", ")}]`;
}

/** Has a class tag itself, from a static block that runs before any of its own. */
export function addClassTag(edits: SourceEdits, unit: FoundUnit, reader: string): void {
  const node = unit.node as Class;
  const keys = computedKeysOf(node);
  for (const key of keys) edits.wrap(key, "__kindling.key((", "))");
  const call = `__kindling.class(this, ${unit.index}, ${keys.length}, ${reader})`;
  edits.insert(node.body.start + 1, `static { ${call}; }`);
}
