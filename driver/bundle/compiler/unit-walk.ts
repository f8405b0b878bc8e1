import type { AnyNode, Class } from "acorn";
import type { Binding } from "./bindings";
import type { Span } from "./source-edits";
import { childrenOf, isCallee } from "./syntax";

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

const NEEDS_NO_REBUILDING = /Function|^Class|^Identifier$|^Literal$|^TemplateLiteral$/;

/** Walks a file once, finds its units, and gives each the uses in it that reach outside it. */
export abstract class UnitWalk {
  readonly units: FoundUnit[] = [];
  /** The nodes round the one being inspected, outermost first. */
  protected readonly path: AnyNode[] = [];
  /** The units whose factories would hold that node. */
  protected open: FoundUnit[] = [];

  /** Records what a node uses. Returns true if its children need no visit. */
  protected abstract inspect(node: AnyNode, parent: AnyNode): boolean;

  protected visit(node: AnyNode): void {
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

  protected thisOwner(): AnyNode | undefined {
    return this.path.findLast(({ type }) =>
      /^(Function|PropertyDefinition|StaticBlock)/.test(type),
    );
  }

  protected noteSuper(): void {
    const unit = this.open.find(({ node }) => node === this.thisOwner());
    if (unit) unit.usesSuper = true;
  }

  private unitsInside(owner: AnyNode | undefined): FoundUnit[] {
    return this.open.filter(
      ({ node }) => !owner || owner.start < node.start || owner.end > node.end,
    );
  }

  protected block(owner: AnyNode | undefined, obstacle: string): void {
    for (const unit of this.unitsInside(owner)) unit.obstacle ??= obstacle;
  }

  protected record(use: Use): void {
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
