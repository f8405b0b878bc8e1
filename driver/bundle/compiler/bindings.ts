import type { AnyNode, Identifier, ImportDeclaration, Program } from "acorn";
import { analyze, type Reference, type ScopeManager, type Variable } from "eslint-scope";
import { type Target, targetOf, type Targets } from "../compiled-file";
import { memberAccess, nameOf, quoted } from "./syntax";

/** Something that code can use and a capture can read: a variable, `this`, `namespace.member`. */
export interface Binding {
  /** As the user wrote it. Unset for an identifier, whose name the source map knows best. */
  readonly label?: string;
  /** How the driver's code reads it. */
  readonly expression: string;
  /** The identifier that stands for it in the compiled code, if one does. */
  readonly identifier?: string;
  /** It is free in every unit that does not contain this node. Unset at a file's top level. */
  readonly owner?: AnyNode;
  /** Its declarator, whose initialiser needs no copy of it. */
  readonly declarator?: AnyNode;
  readonly inCell?: boolean;
  /** Code for a `VariableAccess`, where a getter of `expression` is not enough. */
  readonly access?: string;
  /** For an import. `name` is unset for a whole namespace. */
  readonly imported?: { readonly target: Target | undefined; readonly name?: string };
}

export interface FileTraits {
  readonly format: "esm" | "commonjs";
  /** An entry in the shell, where undeclared names are those of other entries. */
  readonly isShellEntry: boolean;
  readonly targets: Targets;
}

const WRAPPER_PARAMETERS = new Set(["exports", "module", "__filename", "__dirname"]);
const CONSTANT_GLOBALS = new Set(["undefined", "NaN", "Infinity", "eval"]);

/** The local that holds the namespace of a file's nth `import` or `export … from` statement. */
export function namespaceLocal(index: number): string {
  return `__import${index}`;
}

export function importStatements(program: Program): (AnyNode & { source: { value?: unknown } })[] {
  return program.body.filter((node) => "source" in node && node.source) as ImportDeclaration[];
}

/** Says what each identifier of a file refers to. */
export class Bindings {
  private readonly scopes: ScopeManager;
  private readonly references = new Map<unknown, Reference>();
  private readonly known = new Map<unknown, Binding>();

  constructor(
    private readonly program: Program,
    private readonly traits: FileTraits,
  ) {
    this.scopes = analyze(program as never, {
      ecmaVersion: 2025,
      sourceType: traits.format === "esm" ? "module" : "commonjs",
      ignoreEval: true,
      fallback: "iteration",
    });
    for (const { references } of this.scopes.scopes) {
      for (const reference of references) this.references.set(reference.identifier, reference);
    }
  }

  /** True for a use of a name that the file does not declare. */
  isGlobal(node: AnyNode, name: string): boolean {
    return (
      node.type === "Identifier" &&
      node.name === name &&
      this.references.get(node)?.resolved === null
    );
  }

  /** Undefined for what every process has, and for an identifier that is no use of a variable. */
  of(node: Identifier): Binding | undefined {
    const reference = this.references.get(node);
    if (!reference) return undefined;
    if (reference.resolved) return this.ofVariable(reference.resolved);
    const { name } = node;
    if (WRAPPER_PARAMETERS.has(name))
      return this.once(name, { expression: name, identifier: name });
    if (!this.traits.isShellEntry || CONSTANT_GLOBALS.has(name)) return undefined;
    const access = `__kindling.shellVariable(${quoted(name)})`;
    return this.once(name, { expression: name, identifier: name, inCell: true, access });
  }

  /** The first binding that was given for a key. */
  once(key: unknown, binding: Binding): Binding {
    if (!this.known.has(key)) this.known.set(key, binding);
    return this.known.get(key) as Binding;
  }

  declaredBy(node: AnyNode): string[] {
    return this.scopes.getDeclaredVariables(node as never).map(({ name }) => name);
  }

  topLevel(): Map<string, Binding> {
    const variables = this.scopes.acquire(this.program as never, true)?.variables ?? [];
    return new Map(variables.map((variable) => [variable.name, this.ofVariable(variable)]));
  }

  private ofVariable(variable: Variable): Binding {
    return this.known.get(variable) ?? this.once(variable, this.describe(variable));
  }

  private describe(variable: Variable): Binding {
    const { name, scope, defs, references } = variable;
    const definition = defs.at(0);
    if (definition?.type === "ImportBinding") {
      return this.describeImport(name, definition.node as AnyNode, definition.parent as AnyNode);
    }
    const owner = scope.block.type === "Program" ? undefined : (scope.block as AnyNode);
    if (name === "arguments") return { label: name, expression: name, owner };
    const isConst = definition?.type === "Variable" && definition.parent.kind === "const";
    // The code that declares a variable never runs in a task, so only inner functions' writes count.
    const inCell =
      !isConst &&
      ((this.traits.isShellEntry && !owner) ||
        references.some((use) => use.isWrite() && use.from.variableScope !== scope.variableScope));
    return {
      expression: name,
      identifier: name,
      owner,
      declarator: isConst ? (definition.node as AnyNode) : undefined,
      inCell,
      access: inCell ? `[() => ${name}, (__value) => { ${name} = __value; }]` : undefined,
    };
  }

  private describeImport(identifier: string, specifier: AnyNode, statement: AnyNode): Binding {
    const statements = importStatements(this.program);
    const index = statements.findIndex((candidate) => candidate === statement);
    const target = targetOf(this.traits.targets.imported, String(statements[index].source.value));
    const namespace = namespaceLocal(index);
    if (specifier.type === "ImportNamespaceSpecifier") {
      return { expression: namespace, identifier, imported: { target } };
    }
    const name = specifier.type === "ImportSpecifier" ? nameOf(specifier.imported) : "default";
    return {
      expression: memberAccess(namespace, name),
      identifier,
      inCell: target?.kind === "file",
      imported: { target, name },
    };
  }
}
