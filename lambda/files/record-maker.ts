import { generate } from "../../core/generate";

type RecordMaker = (values: readonly unknown[]) => Record<string, unknown>;

/** Compiles an object literal, which is several times quicker than adding properties one by one. */
export function recordMaker(names: readonly string[]): RecordMaker {
  // Only a computed __proto__ makes a property, rather than setting the prototype.
  const keyOf = (name: string): string =>
    name === "__proto__" ? '["__proto__"]' : JSON.stringify(name);
  const fields = names.map((name, index) => `${keyOf(name)}: values[${index}]`);
  return generate<RecordMaker>(["values"], `return { ${fields.join(", ")} };`);
}
