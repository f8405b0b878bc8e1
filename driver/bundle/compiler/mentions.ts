import type { AnyNode, Class } from "acorn";
import { ALWAYS_RUNS, ANY_NAME, type ClassMember } from "../../../core/closures/unit";
import type { FoundUnit } from "./unit-walk";
import { childrenOf, keyName, literalText } from "./syntax";

/** The property names that code may read: after a dot, in a pattern, or as a string. And its `new X`s. */
export function mentionsIn(root: AnyNode): string[] {
  const names = new Set<string | undefined>();
  const nodes = [root];
  for (const node of nodes) {
    for (const child of childrenOf(node)) nodes.push(child);
    if (node.type === "MemberExpression") {
      names.add(keyName({ key: node.property, computed: node.computed }));
    } else if (node.type === "CallExpression" && node.callee.type === "MemberExpression") {
      // Symbols, as in `items[Symbol.iterator]()`, name no method that could be left out.
      const { computed, property } = node.callee;
      const isSymbol =
        property.type === "MemberExpression" &&
        "name" in property.object &&
        property.object.name === "Symbol";
      if (computed && !isSymbol && literalText(property) === undefined) names.add(ANY_NAME);
    } else if (node.type === "NewExpression") {
      names.add(constructionOf(node.callee));
    } else if (node.type === "ObjectPattern") {
      for (const property of node.properties) if ("key" in property) names.add(keyName(property));
    } else {
      names.add(/^[A-Za-z_$][\w$]{0,60}$/.exec(literalText(node) ?? "")?.[0]);
    }
  }
  return [...names].filter((name) => name !== undefined);
}

function constructionOf(callee: AnyNode | null | undefined): string | undefined {
  const name = callee?.type === "MemberExpression" ? callee.property : callee;
  return name?.type === "Identifier" ? `new ${name.name}` : undefined;
}

/** The constructor and the fields' initialisers go by the name `new Point`. */
export function membersOf(unit: FoundUnit): ClassMember[] {
  const { id, superClass, body } = unit.node as Class;
  const bindings = [...unit.bindings.keys()];
  const construction = constructionOf(id) ?? ALWAYS_RUNS;
  const members = body.body.flatMap((member) => {
    if (member.type === "StaticBlock" || !member.value) return [];
    if (member.type === "PropertyDefinition" && member.static) return [];
    const { start, end, type } = member.value;
    const used = unit.uses.filter(({ node }) => node.start >= start && node.end <= end);
    const isCalledByName = type.includes("Function") && keyName(member) !== "constructor";
    return {
      name: isCalledByName ? (keyName(member) ?? ALWAYS_RUNS) : construction,
      variables: [
        ...new Set(used.flatMap(({ binding }) => (binding ? [bindings.indexOf(binding)] : []))),
      ],
      mentions: mentionsIn(member.value),
    };
  });
  const parent = constructionOf(superClass);
  return parent ? [...members, { name: construction, variables: [], mentions: [parent] }] : members;
}
