import { join } from "node:path";
import { type AnyNode, parse } from "acorn";
import { stop, transform } from "esbuild";
import type { CompiledFile, Target } from "../compiled-file";
import { explainBuildFailure, isBuildFailure } from "./build-errors";
import { compileFile, type PlainFile } from "./compile-file";
import { ESBUILD_OPTIONS } from "./resolve-imports";
import { childrenOf, literalText } from "./syntax";

/** Ctrl-C reaches esbuild's process too. After this, the next use starts another. */
export const resetCompiler = stop;

export interface ShellEntry {
  readonly name: string;
  readonly text: string;
  readonly folder: string;
  load(specifier: string): Promise<Target>;
}

/** Compiles what was typed into the shell. Undefined if more lines could still make it valid. */
export async function compileEntry(entry: ShellEntry): Promise<CompiledFile | undefined> {
  const { name, text, folder } = entry;
  // At a prompt, braces are more often an object than a block.
  const asObject = /^\s*\{[^]*\}\s*$/.test(text)
    ? await stripTypes(name, `(${text}\n)`).catch(() => undefined)
    : undefined;
  const plain = asObject ?? (await stripTypes(name, text));
  if (!plain) return undefined;

  const found: Record<string, Target> = {};
  for (const [specifier, isStatic] of specifiersIn(plain.code)) {
    const loading = entry.load(specifier);
    const target = await (isStatic ? loading : loading.catch(() => undefined));
    if (target) found[specifier] = target;
  }
  return compileFile({
    ...plain,
    name,
    path: join(folder, name),
    format: "esm",
    interop: "babel",
    isShellEntry: true,
    targets: { imported: found, required: found },
  });
}

async function stripTypes(
  name: string,
  text: string,
): Promise<Pick<PlainFile, "code" | "map"> | undefined> {
  try {
    const { code, map } = await transform(`${text}\n`, {
      loader: "ts",
      target: ESBUILD_OPTIONS.target,
      logLevel: "silent",
      sourcefile: name,
      sourcemap: "external",
      sourcesContent: false,
      charset: "utf8",
      // An import that this entry does not use is meant for a later one.
      tsconfigRaw: { compilerOptions: { verbatimModuleSyntax: true } },
    });
    return { code, map: JSON.parse(map) as PlainFile["map"] };
  } catch (error) {
    const line = isBuildFailure(error) ? error.errors[0].location?.line : undefined;
    return line && line > text.split("\n").length ? undefined : explainBuildFailure(error);
  }
}

/** Each with whether it is in a statement, and so must exist. */
function specifiersIn(code: string): [specifier: string, isStatic: boolean][] {
  const nodes: AnyNode[] = [];
  try {
    nodes.push(parse(code, { ecmaVersion: "latest", sourceType: "module" }));
  } catch {
    // The compiler reports it, with its place.
  }
  for (const node of nodes) for (const child of childrenOf(node)) nodes.push(child);
  return nodes.flatMap((node): [string, boolean][] => {
    const isRequire =
      node.type === "CallExpression" &&
      node.callee.type === "Identifier" &&
      node.callee.name === "require";
    const source = isRequire ? node.arguments[0] : "source" in node ? node.source : undefined;
    const specifier = literalText(source ?? undefined);
    return specifier === undefined ? [] : [[specifier, node.type.endsWith("Declaration")]];
  });
}
