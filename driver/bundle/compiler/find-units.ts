import type {
  AnyNode,
  CallExpression,
  Class,
  Identifier,
  ImportExpression,
  MemberExpression,
  Program,
} from "acorn";
import { targetOf } from "../compiled-file";
import type { Binding, Bindings, FileTraits } from "./bindings";
import type { Span } from "./source-edits";
import { childrenOf, isAssigned, isCallee, keyName, literalText, quoted } from "./syntax";

/** A place where code reaches outside itself. */
export interface Use {
  readonly node: Span;
  readonly binding?: Binding;
  /** What a factory has there instead, given how it reads the binding. */
  readonly rewrite: (read: string) => string;
  readonly package?: string;
}

/** A function, a class, or a module-level initialiser. */
export interface FoundUnit {
  readonly index: number;
  readonly kind: "function" | "class" | "initialiser";
  readonly node: AnyNode;
  /** Innermost first. */
  readonly ancestors: readonly AnyNode[];
  readonly uses: Use[];
  /** Its free bindings, each with its first use. */
  readonly bindings: Map<Binding, { readonly node: Span; isReadAtOnce: boolean }>;
  /** The classes that its factory defines when it runs. */
  readonly innerClasses: FoundUnit[];
  usesThis?: boolean;
  usesSuper?: boolean;
  obstacle?: string;
}

export interface FileAnalysis {
  readonly units: readonly FoundUnit[];
  /** What the driver's script must spell differently. */
  readonly replacements: readonly (readonly [Span, string])[];
  /** The callees of `x.bind(…)` calls. */
  readonly binds: readonly MemberExpression[];
  readonly hasTopLevelAwait: boolean;
}

const NEEDS_NO_REBUILDING = /Function|^Class|^Identifier$|^Literal$|^TemplateLiteral$/;

/** Walks a file once, and gives each unit the uses in it that refer to something outside it. */
export class UnitFinder implements FileAnalysis {
  readonly units: FoundUnit[] = [];
  readonly replacements: [Span, string][] = [];
  readonly binds: MemberExpression[] = [];
  hasTopLevelAwait = false;
  private readonly path: AnyNode[] = [];
  private open: FoundUnit[] = [];

  constructor(
    program: Program,
    private readonly bindings: Bindings,
    private readonly traits: FileTraits & { readonly interop: string },
  ) {
    this.visit(program);
  }

  private visit(node: AnyNode): void {
    const kind = this.unitKindOf(node);
    const outer = this.open;
    if (kind) this.open = [...outer, this.addUnit(kind, node)];
    const isHandled = this.inspect(node, this.path[this.path.length - 1]);
    this.path.push(node);
    if (kind === "class") this.visitClass(node as Class, outer);
    else if (node.type === "Property" && node.shorthand) this.visit(node.value);
    else if (!isHandled) for (const child of childrenOf(node)) this.visit(child);
    this.path.pop();
    this.open = outer;
  }

  private unitKindOf(node: AnyNode): FoundUnit["kind"] | undefined {
    const parent = this.path[this.path.length - 1];
    switch (node.type) {
      case "ClassDeclaration":
      case "ClassExpression":
        return "class";
      case "FunctionDeclaration":
        return "function";
      case "FunctionExpression":
      case "ArrowFunctionExpression": {
        // A class's methods go with it, and nothing can get hold of a nameless function called in place.
        const isMethod = parent.type === "MethodDefinition" && parent.value === node;
        return isMethod || (isCallee(node, parent) && !node.id) ? undefined : "function";
      }
      case "VariableDeclarator": {
        const isConst = parent.type === "VariableDeclaration" && parent.kind === "const";
        const isTopLevel = this.path.every(({ type }) =>
          /^(Program|Export|VariableDeclaration)/.test(type),
        );
        const mayNeedIt =
          node.id.type !== "Identifier" || !NEEDS_NO_REBUILDING.test(node.init?.type ?? "");
        return isConst && isTopLevel && mayNeedIt ? "initialiser" : undefined;
      }
      case "ExportDefaultDeclaration":
        return NEEDS_NO_REBUILDING.test(node.declaration.type) ? undefined : "initialiser";
      default:
        return undefined;
    }
  }

  private addUnit(kind: FoundUnit["kind"], node: AnyNode): FoundUnit {
    const unit: FoundUnit = {
      index: this.units.length,
      kind,
      node,
      ancestors: this.path.toReversed(),
      uses: [],
      bindings: new Map(),
      innerClasses: [],
    };
    if (kind === "class") for (const outer of this.open) outer.innerClasses.push(unit);
    this.units.push(unit);
    return unit;
  }

  /** A class's factory is handed its parent, keys and statics, so those count only for outer units. */
  private visitClass({ superClass, body }: Class, outer: FoundUnit[]): void {
    const inner = this.open;
    const visitWith = (open: FoundUnit[], node: AnyNode | null | undefined): void => {
      this.open = open;
      if (node) this.visit(node);
    };
    visitWith(outer, superClass);
    for (const member of body.body) {
      if (member.type === "StaticBlock") {
        visitWith(outer, member);
        continue;
      }
      if (member.computed) visitWith(outer, member.key);
      const isStaticField = member.type === "PropertyDefinition" && member.static;
      if (isStaticField && member.key.type === "PrivateIdentifier") {
        inner[inner.length - 1].obstacle =
          `keeps #private state in the static field #${member.key.name}, which cannot be copied. ` +
          "Use an ordinary field (TypeScript's `private` is fine)";
      }
      this.path.push(member);
      visitWith(isStaticField ? outer : inner, member.value);
      this.path.pop();
    }
  }

  /** Returns true if the node's children need no visit. */
  private inspect(node: AnyNode, parent: AnyNode): boolean {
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

  private thisOwner(): AnyNode | undefined {
    return this.path.findLast(({ type }) =>
      /^(Function|PropertyDefinition|StaticBlock)/.test(type),
    );
  }

  private noteSuper(): void {
    const unit = this.open.find(({ node }) => node === this.thisOwner());
    if (unit) unit.usesSuper = true;
  }

  private unitsInside(owner: AnyNode | undefined): FoundUnit[] {
    return this.open.filter(
      ({ node }) => !owner || owner.start < node.start || owner.end > node.end,
    );
  }

  private block(owner: AnyNode | undefined, obstacle: string): void {
    for (const unit of this.unitsInside(owner)) unit.obstacle ??= obstacle;
  }

  private record(use: Use): void {
    const { binding, node } = use;
    for (const unit of this.unitsInside(binding?.owner)) {
      if (binding?.declarator === unit.node) continue;
      unit.uses.push(use);
      if (!binding) continue;
      const first = unit.bindings.get(binding) ?? { node, isReadAtOnce: false };
      first.isReadAtOnce ||= unit.kind === "initialiser" && this.open.length === 1;
      unit.bindings.set(binding, first);
    }
  }
}

function declaresPrivate(node: AnyNode, name: string): boolean {
  return (
    (node.type === "ClassDeclaration" || node.type === "ClassExpression") &&
    node.body.body.some((member) => member.type !== "StaticBlock" && keyName(member) === `#${name}`)
  );
}
