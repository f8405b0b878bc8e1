import type { Program } from "acorn";
import type { StaticImport } from "../compiled-file";
import { type Bindings, importStatements, namespaceLocal } from "./bindings";
import type { SourceEdits } from "./source-edits";
import { memberAccess, nameOf } from "./syntax";

/** The local that holds a default export which has no name. */
export const DEFAULT_LOCAL = "__default";

export function staticImports(program: Program): StaticImport[] {
  return importStatements(program).map((node) => ({
    specifier: String(node.source.value),
    names: ("specifiers" in node ? node.specifiers : []).flatMap((specifier) => {
      if (specifier.type === "ImportNamespaceSpecifier") return [];
      if (specifier.type === "ImportDefaultSpecifier") return ["default"];
      return [nameOf(specifier.type === "ImportSpecifier" ? specifier.imported : specifier.local)];
    }),
    reexportsAll: node.type === "ExportAllDeclaration" && !node.exported,
  }));
}

/** Takes `import` and `export` out of a module, and returns the code that reads each export. */
export function removeModuleSyntax(
  program: Program,
  source: string,
  bindings: Bindings,
  edits: SourceEdits,
): Map<string, string> {
  const exports = new Map<string, string>();
  const topLevel = bindings.topLevel();
  const statements: unknown[] = importStatements(program);
  for (const node of program.body) {
    const namespace = namespaceLocal(statements.indexOf(node));
    switch (node.type) {
      case "ImportDeclaration":
        edits.replace(node, "");
        break;
      case "ExportAllDeclaration":
        if (node.exported) exports.set(nameOf(node.exported), namespace);
        edits.replace(node, "");
        break;
      case "ExportNamedDeclaration":
        for (const { local, exported } of node.specifiers) {
          const name = nameOf(local);
          const read = node.source ? memberAccess(namespace, name) : topLevel.get(name)?.expression;
          exports.set(nameOf(exported), read ?? name);
        }
        if (node.declaration) {
          const { declaration } = node;
          const declared =
            "id" in declaration ? [declaration.id.name] : bindings.declaredBy(declaration);
          for (const name of declared) exports.set(name, name);
        }
        edits.replace({ start: node.start, end: node.declaration?.start ?? node.end }, "");
        break;
      case "ExportDefaultDeclaration": {
        const { declaration } = node;
        const keywords = { start: node.start, end: node.start + "export default".length };
        const id = /Declaration$/.test(declaration.type) && "id" in declaration && declaration.id;
        exports.set("default", id ? id.name : DEFAULT_LOCAL);
        const isHoisted = declaration.type === "FunctionDeclaration";
        edits.replace(keywords, id || isHoisted ? "" : `const ${DEFAULT_LOCAL} =`);
        if (!id && isHoisted) edits.insert(source.indexOf("(", node.start), ` ${DEFAULT_LOCAL}`);
        if (!id) edits.insert(node.end, ";");
        break;
      }
      default:
    }
  }
  return exports;
}
