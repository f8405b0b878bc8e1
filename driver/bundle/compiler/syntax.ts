import type { AnyNode, Identifier, Literal, Program } from "acorn";

export function childrenOf(node: AnyNode): AnyNode[] {
  return Object.values(node)
    .flat()
    .filter((child): child is AnyNode => typeof (child as AnyNode | null)?.type === "string");
}

/** A string literal for generated code, which must stay on one line. */
export function quoted(text: string): string {
  return JSON.stringify(text).replaceAll("\u2028", "\\u2028").replaceAll("\u2029", "\\u2029");
}

export function memberAccess(object: string, name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? `${object}.${name}` : `${object}[${quoted(name)}]`;
}

export function nameOf(node: Identifier | Literal): string {
  return node.type === "Identifier" ? node.name : String(node.value);
}

/** The text of a string literal, or of a template with nothing in it to compute. */
export function literalText(node: AnyNode | undefined): string | undefined {
  if (node?.type === "TemplateLiteral" && node.expressions.length === 0) {
    return node.quasis[0].value.cooked ?? undefined;
  }
  return node?.type === "Literal" && typeof node.value === "string" ? node.value : undefined;
}

/** The name of a member with no computed key. */
export function keyName(member: { key: AnyNode; computed: boolean }): string | undefined {
  if (member.computed) return undefined;
  const { key } = member;
  return key.type === "PrivateIdentifier" ? `#${key.name}` : nameOf(key as Identifier | Literal);
}

export function isCallee(node: AnyNode, parent: AnyNode): boolean {
  return (
    (parent.type === "CallExpression" && parent.callee === node) ||
    (parent.type === "TaggedTemplateExpression" && parent.tag === node)
  );
}

export function isAssigned(node: AnyNode, parent: AnyNode): boolean {
  return (
    (parent.type === "AssignmentExpression" && parent.left === node) ||
    parent.type === "UpdateExpression" ||
    (parent.type === "UnaryExpression" && parent.operator === "delete")
  );
}

export function isStrict(body: Program["body"]): boolean {
  return body.some((statement) => "directive" in statement && statement.directive === "use strict");
}

/** Where the language takes an anonymous function's name from: an identifier, or the name itself. */
export function nameSource(node: AnyNode, parent: AnyNode): Identifier | string | undefined {
  switch (parent.type) {
    case "VariableDeclarator":
      return parent.id.type === "Identifier" ? parent.id : "";
    case "AssignmentExpression":
    case "AssignmentPattern": {
      const names =
        parent.type === "AssignmentPattern" || /^(|&&|\|\||\?\?)=$/.test(parent.operator);
      return names && parent.left.type === "Identifier" ? parent.left : "";
    }
    case "Property":
    case "PropertyDefinition":
      return parent.value === node ? keyName(parent) : "";
    case "ExportDefaultDeclaration":
      return "default";
    default:
      return "";
  }
}
