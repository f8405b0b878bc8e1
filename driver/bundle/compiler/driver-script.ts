import type { AnyNode, Function as FunctionNode, ObjectExpression, Program } from "acorn";
import type { Script } from "../../../core/closures/compiled-script";
import { markOf } from "../../../core/closures/tags";
import {
  type Binding,
  type Bindings,
  type FileTraits,
  importStatements,
  namespaceLocal,
} from "./bindings";
import type { FileAnalysis } from "./find-uses";
import { DEFAULT_LOCAL, removeModuleSyntax } from "./module-syntax";
import { SourceEdits, type SourceText } from "./source-edits";
import { keyName, quoted } from "./syntax";
import { addClassTag, methodOf, nameSourceOf, readerCode } from "./unit-shape";
import type { FoundUnit } from "./unit-walk";

const WRAPPER = "(function (__kindling, exports, require, module, __filename, __dirname) {";

const accessTo = (binding: Binding): string => binding.access ?? `[() => ${binding.expression}]`;

export function constantsOf({ node }: FoundUnit, bindings: Bindings): string[] {
  return node.type === "VariableDeclarator" ? bindings.declaredBy(node) : [DEFAULT_LOCAL];
}

/**
 * Turns a file into a `ModuleWrapper` that tags each function as it is made. The file keeps a scope
 * of its own, so its names, hoisting and temporal dead zones are what they were.
 *
 *     const scale = (x) => x * rate;
 *
 *     const scale = (__kindling.function({"scale": (x) => x * rate}["scale"], 0, () => [[() => rate]]));
 */
export function driverScript(
  source: SourceText,
  program: Program,
  bindings: Bindings,
  analysis: FileAnalysis,
  traits: FileTraits,
): Script {
  const edits = new SourceEdits(source);
  if (source.text.startsWith("#!")) edits.replace({ start: 0, end: 2 }, "//");
  const exports = removeModuleSyntax(program, source.text, bindings, edits);
  for (const [span, text] of analysis.replacements) edits.replace(span, text);
  const hoisted = new Map<AnyNode, string>();
  for (const unit of analysis.units) {
    const reader = readerCode(unit, accessTo);
    if (unit.kind === "class") addClassTag(edits, unit, reader);
    else if (unit.kind === "initialiser") noteConstants(edits, unit, reader, bindings);
    else if (unit.node.type === "FunctionDeclaration") hoistTag(hoisted, unit, reader);
    else tagExpression(edits, unit, reader);
  }
  for (const callee of analysis.binds) {
    const dot = source.text.lastIndexOf(".", callee.property.start);
    edits.wrap({ start: callee.start, end: callee.end }, "__kindling.binder(", ")");
    edits.replace({ start: dot, end: callee.end }, "");
  }
  const isEsm = traits.format === "esm";
  for (const [block, tags] of hoisted) {
    if (block !== program || !isEsm) for (const at of entrancesOf(block)) edits.insert(at, tags);
  }

  const whole = { start: 0, end: source.text.length };
  if (!isEsm) return edits.render(whole, WRAPPER, "\n})");
  const namespaces = importStatements(program).map((_, at) => namespaceLocal(at));
  const getters = [...exports].map(([name, read]) => `[${quoted(name)}, () => ${read}]`);
  const prologue =
    `${analysis.hasTopLevelAwait ? "async " : ""}function* () { "use strict"; ` +
    `const [${namespaces.join(", ")}] = __kindling.link([${getters.join(", ")}]); ` +
    (hoisted.get(program) ?? "");
  if (!traits.isShellEntry)
    return edits.render(whole, `${WRAPPER} return (${prologue}yield;`, "\n})(); })");

  const variables = [...bindings.topLevel()].map(
    ([name, it]) => `[${quoted(name)}, ${accessTo(it)}]`,
  );
  const last = program.body.at(-1);
  // In an array, to tell an undefined result from none.
  if (last?.type === "ExpressionStatement")
    edits.wrap({ start: last.start, end: last.end - 1 }, "return [(", ")]");
  return edits.render(
    whole,
    `${WRAPPER} with (__kindling.shellScope) return (${prologue}` +
      `__kindling.declare([${variables.join(", ")}]); yield;`,
    "\n})(); })",
  );
}

function noteConstants(
  edits: SourceEdits,
  unit: FoundUnit,
  reader: string,
  bindings: Bindings,
): void {
  const statement = unit.node.type === "VariableDeclarator" ? unit.ancestors[0] : unit.node;
  const values = constantsOf(unit, bindings).join(", ");
  edits.insert(statement.end, ` __kindling.constants(${unit.index}, [${values}], ${reader});`);
}

/** A declaration exists from the start of its block, so that is where it is tagged. */
function hoistTag(hoisted: Map<AnyNode, string>, unit: FoundUnit, reader: string): void {
  const [parent, grandparent] = unit.ancestors;
  const block = /^(Export|SwitchCase)/.test(parent.type) ? grandparent : parent;
  const name = (unit.node as FunctionNode).id?.name ?? DEFAULT_LOCAL;
  // Of two declarations with one name the last counts, and so it must be tagged first.
  const tag = `__kindling.function(${name}, ${unit.index}, ${reader}); `;
  hoisted.set(block, tag + (hoisted.get(block) ?? ""));
}

function entrancesOf(block: AnyNode): number[] {
  switch (block.type) {
    case "SwitchStatement":
      return block.cases.flatMap(({ consequent }) =>
        consequent.slice(0, 1).map(({ start }) => start),
      );
    case "Program":
    case "BlockStatement":
    case "StaticBlock": {
      const first = block.body.find((statement) => !("directive" in statement));
      return first ? [first.start] : [];
    }
    default:
      return [];
  }
}

function tagExpression(edits: SourceEdits, unit: FoundUnit, reader: string): void {
  const node = unit.node as FunctionNode;
  const [parent, grandparent] = unit.ancestors;
  const method = methodOf(unit);
  const naming = nameSourceOf(unit);
  if (method || (naming === undefined && parent.type === "Property")) {
    // These can only be written inside their object, so it is the object that is wrapped.
    const { properties } = grandparent as ObjectExpression;
    const key = method?.kind === "init" ? keyName(method) : undefined;
    const mayBeReplaced = properties.some(
      (other) =>
        other.start > node.end &&
        (other.type === "SpreadElement" || [undefined, key].includes(keyName(other))),
    );
    const isKnown = key !== undefined && !mayBeReplaced;
    if (!isKnown) edits.insert(node.body.start, markOf(unit.index));
    const where = isKnown ? quoted(key) : "void 0";
    return edits.wrap(grandparent, "(__kindling.method(", `, ${where}, ${unit.index}, ${reader}))`);
  }
  // An argument gets no name, but a property does.
  const name = node.id ? "" : typeof naming === "object" ? naming.name : naming;
  const [before, after] = name ? [`{[${quoted(name)}]: `, `}[${quoted(name)}]`] : ["", ""];
  const open = name === "__proto__" ? before : before.replace(/^\{\[(.*)\]: $/, "{$1: ");
  edits.wrap(node, `(__kindling.function(${open}`, `${after}, ${unit.index}, ${reader}))`);
}
