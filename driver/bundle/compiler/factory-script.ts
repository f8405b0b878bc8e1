import type { Class, Function as FunctionNode } from "acorn";
import type { Script } from "../../../core/closures/compiled-script";
import type { Binding } from "./bindings";
import type { FoundUnit } from "./unit-walk";
import { SourceEdits, type SourceText, type Span } from "./source-edits";
import { quoted } from "./syntax";
import { addClassTag, computedKeysOf, methodOf, readerCode } from "./unit-shape";

export interface FactoryOptions {
  readonly name: string;
  readonly isStrict: boolean;
  /** The constants that an initialiser declares. */
  readonly constants: readonly string[];
}

/**
 * Turns a unit into code that makes it anywhere. Its variables become the factory's locals, so they
 * are as quick to read as before. Functions inside it are left untagged, and cost nothing extra.
 *
 *     (x) => x * rate + count++
 *
 *     (function (__kindling) {
 *       var rate, count;
 *       return [(x) => x * rate + count.v++, (__values) => { rate = __values[0]; count = __values[1]; }];
 *     })
 */
export function factoryScript(
  source: SourceText,
  unit: FoundUnit,
  options: FactoryOptions,
): Script {
  const edits = new SourceEdits(source);
  const locals = new Map(
    [...unit.bindings.keys()].map((binding, at) => [binding, binding.identifier ?? `__free${at}`]),
  );
  const read = (binding: Binding): string => {
    const local = locals.get(binding);
    return local === undefined ? binding.expression : binding.inCell ? `${local}.v` : local;
  };
  for (const { node, binding, rewrite } of unit.uses) {
    const text = rewrite(binding ? read(binding) : "");
    if (text !== source.text.slice(node.start, node.end)) edits.replace(node, text);
  }
  // Instances of a class that a task defines may have to leave the task.
  for (const inner of unit.innerClasses) {
    addClassTag(
      edits,
      inner,
      readerCode(inner, (binding) => `[() => ${read(binding)}]`),
    );
  }

  const targets = [...locals.values(), ...(unit.usesSuper ? ["__home.__proto__"] : [])];
  const bind = targets.map((target, at) => `${target} = __values[${at}];`).join(" ");
  const [span, before, after] = expressionOf(unit, edits, options);
  return edits.render(
    span,
    `(function (__kindling, __parent, __keys) { ${options.isStrict ? '"use strict"; ' : ""}` +
      `var ${["__home", ...locals.values()].join(", ")}; return [${before}`,
    `${after}, (__values) => { ${bind} }]; })`,
  );
}

/** The source of the unit, and what must go round it to make it an expression. */
function expressionOf(
  unit: FoundUnit,
  edits: SourceEdits,
  { name, constants }: FactoryOptions,
): [Span, string, string] {
  const { node } = unit;
  if (node.type === "ExportDefaultDeclaration") return [node.declaration, "async () => [(", ")]"];
  if (node.type === "VariableDeclarator") {
    return [node, "async () => { const ", `; return [${constants.join(", ")}]; }`];
  }
  const key = name === "__proto__" ? `[${quoted(name)}]` : quoted(name);
  const pick = `})[${quoted(name)}]`;
  if (methodOf(unit)) {
    const { async, generator } = node as FunctionNode;
    return [node, `(__home = {${async ? "async " : ""}${generator ? "*" : ""}${key}`, pick];
  }
  // Inside a declaration its name is the outer variable, which may since have been assigned.
  if (node.type === "FunctionDeclaration" && node.id) edits.replace(node.id, "");
  if (unit.kind === "class") dropEvaluatedParts(node as Class, edits);
  return [node, `({${key}: `, pick];
}

/** What the driver computed when it defined the class is copied, and not computed again. */
function dropEvaluatedParts(node: Class, edits: SourceEdits): void {
  if (node.superClass) edits.replace(node.superClass, "__parent");
  computedKeysOf(node).forEach((key, at) => edits.replace(key, `__keys[${at}]`));
  for (const member of node.body.body) {
    const isStaticField = member.type === "PropertyDefinition" && member.static;
    if (isStaticField || member.type === "StaticBlock") edits.replace(member, "");
  }
}
