import type {
  AnyNode,
  CallExpression,
  Identifier,
  ImportExpression,
  MemberExpression,
  Program,
} from "acorn";
import { targetOf } from "../compiled-file";
import type { Binding, Bindings, FileTraits } from "./bindings";
import type { Span } from "./source-edits";
import { isAssigned, isCallee, keyName, literalText, quoted } from "./syntax";
import { type FoundUnit, UnitWalk, type Use } from "./unit-walk";

export interface FileAnalysis {
  readonly units: readonly FoundUnit[];
  /** What the driver's script must spell differently. */
  readonly replacements: readonly (readonly [Span, string])[];
  /** The callees of `x.bind(…)` calls. */
  readonly binds: readonly MemberExpression[];
  readonly hasTopLevelAwait: boolean;
}

/** Knows each way in which code can reach outside a function. */
export class UseFinder extends UnitWalk implements FileAnalysis {
  readonly replacements: [Span, string][] = [];
  readonly binds: MemberExpression[] = [];
  hasTopLevelAwait = false;

  constructor(
    program: Program,
    private readonly bindings: Bindings,
    private readonly traits: FileTraits & { readonly interop: string },
  ) {
    super();
    this.visit(program);
  }

  protected inspect(node: AnyNode, parent: AnyNode): boolean {
    switch (node.type) {
      case "ImportDeclaration":
      case "ExportSpecifier":
        return true;
      case "Identifier":
        this.useIdentifier(node, parent);
        return true;
      case "ThisExpression":
        this.useContext(node, "this");
        return true;
      case "MetaProperty":
        if (node.meta.name === "new") this.useContext(node, "new.target");
        else this.useAsVariable(node, "import.meta", "__kindling.meta");
        if (node.meta.name === "import") this.replacements.push([node, "__kindling.meta"]);
        return true;
      case "Super":
        this.noteSuper();
        this.block(this.thisOwner(), "uses `super` in a way that only its method can");
        return true;
      case "PrivateIdentifier":
        this.block(
          this.path.findLast((outer) => declaresPrivate(outer, node.name)),
          `uses the #private member #${node.name}. Copy its value to a local variable, and use that`,
        );
        return true;
      case "MemberExpression":
        return this.useMember(node, parent);
      case "ImportExpression":
      case "CallExpression":
        return this.useModule(node);
      case "AwaitExpression":
      case "ForOfStatement":
        if (node.type === "AwaitExpression" || node.await) {
          this.hasTopLevelAwait ||= !this.path.some(({ type }) => type.includes("Function"));
        }
        return false;
      default:
        return false;
    }
  }

  private useIdentifier(node: Identifier, parent: AnyNode): void {
    const property = this.path.at(
      parent.type === "AssignmentPattern" && parent.left === node ? -2 : -1,
    );
    const key = property?.type === "Property" && property.shorthand ? `${node.name}: ` : "";
    // A method call would pass the cell or namespace as `this`.
    const rewrite = (read: string): string =>
      read === node.name ? read : isCallee(node, parent) ? `(0, ${read})` : key + read;
    if (this.bindings.isGlobal(node, "require")) {
      return this.record({ node, rewrite: () => rewrite("__kindling.require") });
    }
    const binding = this.bindings.of(node);
    if (!binding) return;
    if (binding.imported) this.replacements.push([node, rewrite(binding.expression)]);
    this.record({ node, binding, rewrite });
  }

  private useContext(node: AnyNode, label: string, rewrite = (read: string) => read): void {
    const owner = this.thisOwner();
    const unit = this.open.find((candidate) => candidate.node === owner);
    if (unit) unit.usesThis = true;
    this.record({ node, binding: this.contextBinding(label), rewrite });
  }

  private contextBinding(label: string): Binding {
    const owner = this.thisOwner();
    return this.bindings.once(`${label} ${owner?.start}`, { label, expression: label, owner });
  }

  private useAsVariable(
    node: Span,
    label: string,
    expression: string,
    rest: Partial<Binding & Use> = {},
  ): void {
    const { inCell, rewrite = (read: string) => read } = rest;
    this.record({
      node,
      binding: this.bindings.once(expression, { label, expression, inCell }),
      rewrite,
    });
  }

  /** Some members are captured alone, without the object that has them. */
  private useMember(node: MemberExpression, parent: AnyNode): boolean {
    const { object, property } = node;
    if (node.computed || property.type !== "Identifier" || isAssigned(node, parent)) return false;
    const { name } = property;
    const isCalled = isCallee(node, parent);
    if (object.type === "Super") {
      this.noteSuper();
      const self = { start: node.end, end: node.end };
      this.useContext(node, `super.${name}`);
      if (isCalled) this.useContext(self as AnyNode, "this", (read) => `?.bind(${read})`);
      return true;
    }
    if (object.type === "MetaProperty" && object.meta.name === "import" && !isCalled) {
      this.replacements.push([object, "__kindling.meta"]);
      this.useAsVariable(node, `import.meta.${name}`, `__kindling.meta.${name}`);
      return true;
    }
    const isPlainCall = parent.type === "CallExpression" && !parent.optional && isCalled;
    const isInChain = this.path.some(
      ({ type, start }) => type === "ChainExpression" && start === node.start,
    );
    if (name === "bind" && isPlainCall && !isInChain) this.binds.push(node);
    if (object.type !== "Identifier") return false;

    const binding = this.bindings.of(object);
    const { target, name: importedName } = binding?.imported ?? {};
    const isProcess =
      this.bindings.isGlobal(object, "process") ||
      (target?.kind === "foreign" && target.origin === "node:process");
    const isNamespace = target?.kind === "file" && importedName === undefined && name !== "bind";
    if (!isNamespace && !(isProcess && name === "argv")) return false;
    if (binding?.imported) this.replacements.push([object, binding.expression]);
    this.useAsVariable(
      node,
      `${object.name}.${name}`,
      `${binding?.expression ?? "process"}.${name}`,
      {
        inCell: isNamespace,
        rewrite: (read) => (isCalled ? `(0, ${read})` : read),
      },
    );
    return true;
  }

  /** A task loads a package itself, but gets a copy of the exports of one of the job's files. */
  private useModule(node: ImportExpression | CallExpression): boolean {
    const isImport = node.type === "ImportExpression";
    if (!isImport && !this.bindings.isGlobal(node.callee, "require")) return false;
    const keyword = { start: node.start, end: node.start + "import".length };
    if (isImport) this.replacements.push([keyword, "__kindling.import"]);
    const { imported, required } = this.traits.targets;
    const specifier = literalText(isImport ? node.source : node.arguments[0]) ?? "";
    const target = targetOf(isImport ? imported : required, specifier);
    if (!target) {
      if (isImport) this.record({ node: keyword, rewrite: () => "__kindling.import" });
      return false;
    }
    if (target.kind === "file") {
      const expression = `${isImport ? "__kindling.importNow" : "require"}(${quoted(specifier)})`;
      this.useAsVariable(
        node,
        `${isImport ? "import" : "require"}(${quoted(specifier)})`,
        expression,
        {
          rewrite: (read) => (isImport ? `(async () => ${read})()` : read),
        },
      );
    } else {
      const [origin, view] = [target.origin, target.isEsm ? "esm" : this.traits.interop].map(
        quoted,
      );
      const text = isImport
        ? `__kindling.importAs(${origin}, ${view})`
        : `__kindling.require(${origin})`;
      this.record({ node, rewrite: () => text, package: target.origin });
    }
    return true;
  }
}

function declaresPrivate(node: AnyNode, name: string): boolean {
  return (
    (node.type === "ClassDeclaration" || node.type === "ClassExpression") &&
    node.body.body.some((member) => member.type !== "StaticBlock" && keyName(member) === `#${name}`)
  );
}
